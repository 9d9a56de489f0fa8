//! The API's paths, and the handlers of all but running a job.

use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::http::{Method, StatusCode, Uri, header};
use axum::middleware::{from_fn, map_response};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};

use super::app::{App, AppState, query};
use super::off_thread::off_thread;
use super::reply::{Reply, json};
use super::upload::Until;
use super::{job_route, older_clients, page};
use blmac_api::wire::{REVISION, REVISION_HEADER};
use blmac_api::{BoardState, Failure, FailureKind, FilterInfo, Status, check_name};

const OPENAPI: &str = include_str!("../../openapi.json");

type Routes = Vec<(&'static str, MethodRouter<Arc<App>>)>;
type Segment = Result<Path<String>, PathRejection>;

fn read_only_routes() -> Routes {
    let health = async |app: AppState| health(&app, app.places.available_permits() == 0);
    vec![("/", get(page::show)), ("/metrics", get(metrics)), ("/health", get(health))]
}

fn all_routes() -> Routes {
    vec![
        ("/metrics", get(metrics)),
        // This request got a connection, even if it was the last.
        ("/health", get(async |app: AppState| health(&app, false))),
        ("/v1/openapi.json", get(async || ([(header::CONTENT_TYPE, "application/json")], OPENAPI))),
        ("/v1/status", get(status)),
        ("/v1/filters", get(async |app: AppState| json(&app.store.list()))),
        ("/v1/filters/{name}", get(get_filter).put(put_filter).delete(remove_filter)),
        ("/v1/jobs", get(async |app: AppState| json(&app.engine.jobs())).post(job_route::run)),
        ("/v1/jobs/{id}", get(get_job).delete(cancel_job)),
    ]
}

/// What the Unix socket serves.
pub(super) fn api(app: Arc<App>) -> Router {
    router(all_routes(), app)
}

/// What the TCP port serves.
pub(super) fn read_only(app: Arc<App>) -> Router {
    router(read_only_routes(), app)
}

fn router(routes: Routes, app: Arc<App>) -> Router {
    let paths: Vec<&str> = routes.iter().map(|(path, _)| *path).collect();
    let unknown =
        FailureKind::NotFound.because(format!("no such path; this listener has {}", paths.join(", ")));
    let wrong_method = async |method: Method| {
        let failure =
            FailureKind::Invalid.because(format!("this path does not take {method}; see the Allow header"));
        (StatusCode::METHOD_NOT_ALLOWED, json(&failure))
    };
    routes
        .into_iter()
        .fold(Router::new(), |router, (path, methods)| router.route(path, methods))
        .method_not_allowed_fallback(wrong_method)
        .fallback(move || std::future::ready(unknown.clone()))
        .layer(from_fn(older_clients::rename_new_kinds))
        .layer(map_response(async |response: Response| ([(REVISION_HEADER, REVISION)], response)))
        .with_state(app)
}

fn filter_name(segment: Segment) -> Result<String, Failure> {
    let Path(name) = segment.map_err(|_| FailureKind::Invalid.because("a filter's name must be UTF-8"))?;
    check_name(&name).map(|()| name)
}

fn job_id(segment: Segment) -> Result<u64, Failure> {
    let id = segment.ok().and_then(|id| id.parse().ok());
    id.ok_or_else(|| FailureKind::Invalid.because("a job's id is a whole number"))
}

async fn metrics(app: AppState) -> Response {
    ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], app.engine.metrics()).into_response()
}

fn health(app: &App, socket_is_full: bool) -> Response {
    let boards = app.engine.boards();
    let up = boards.iter().filter(|board| board.state == BoardState::Up).count();
    let (code, status) = match up {
        _ if app.engine.is_closed() => (StatusCode::SERVICE_UNAVAILABLE, "stopping"),
        0 => (StatusCode::SERVICE_UNAVAILABLE, "no_board"),
        _ if socket_is_full || app.engine.active_jobs().len() >= app.max_jobs => (StatusCode::OK, "busy"),
        _ if up < boards.len() => (StatusCode::OK, "degraded"),
        _ => (StatusCode::OK, "ok"),
    };
    (code, json(&serde_json::json!({ "status": status, "boards": boards.len(), "boards_up": up })))
        .into_response()
}

async fn status(app: AppState) -> Response {
    let mut status = Status::default();
    status.version = env!("CARGO_PKG_VERSION").into();
    status.uptime_seconds = app.started.elapsed().as_secs_f64();
    status.samples_in = app.engine.samples_in();
    status.boards = app.engine.boards();
    status.jobs = app.engine.active_jobs();
    status.metrics_address = app.metrics_address.map(|address| address.to_string());
    status.default_filter = app.store.default_name();
    json(&status)
}

async fn get_filter(app: AppState, name: Segment) -> Reply {
    let filter = app.store.get(Some(&filter_name(name)?))?;
    off_thread(move || Ok(json(filter.spec()))).await
}

async fn put_filter(app: AppState, name: Segment, uri: Uri, body: Body) -> Reply {
    let (name, how_to_read) = (filter_name(name)?, query(&uri)?);
    let read = app.uploads.read(&mut body.into_data_stream(), Until::End).await;
    let (upload, _) = read.inspect_err(|failure| app.count(failure))?;
    let (filter, notices) = upload.into_filter(how_to_read, Some(name.clone())).await?;
    let mut info = FilterInfo::of(&filter);
    off_thread(move || {
        app.engine.check_filter(&filter)?;
        app.store.put(&name, filter).inspect_err(|failure| app.count(failure))
    })
    .await?;
    tracing::info!(filter = info.name, taps = info.taps, "filter stored");
    info.notices = notices;
    Ok(json(&info))
}

async fn remove_filter(app: AppState, name: Segment) -> Reply {
    let name = filter_name(name)?;
    let info = FilterInfo::of(&*off_thread(move || app.store.remove(&name)).await?);
    tracing::info!(filter = info.name, "filter removed");
    Ok(json(&info))
}

async fn get_job(app: AppState, id: Segment) -> Reply {
    Ok(json(&app.engine.job(job_id(id)?)?))
}

async fn cancel_job(app: AppState, id: Segment) -> Reply {
    Ok(json(&app.engine.cancel(job_id(id)?).await?))
}
