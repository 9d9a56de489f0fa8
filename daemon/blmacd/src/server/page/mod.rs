//! The read-only page at `/` on the TCP port. It shows boards only, never a filter or a job.
//!
//! It is drawn here, whole. Its script only fetches it again.

mod chart;

use axum::http::header;
use axum::response::{Html, IntoResponse, Response};

use super::app::AppState;
use super::history::{INTERVALS_AVERAGED, Rates};
use blmac_api::text::{baud, duration, labelled, printable_line, sample_rate};
use blmac_api::{BoardState, BoardStatus};

const FRAME: &str = include_str!("frame.html");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; connect-src 'self'; img-src data:";
/// A byte on a UART takes a start bit and a stop bit too.
const BITS_PER_BYTE: f64 = 10.0;

pub(super) async fn show(app: AppState) -> Response {
    let boards = app.engine.boards();
    let rates: Vec<Vec<Rates>> = boards.iter().map(|board| app.history.rates(&board.device)).collect();
    let latest: Vec<Rates> = rates.iter().map(|rates| rates.last().copied().unwrap_or_default()).collect();
    let rows: String =
        boards.iter().enumerate().map(|(index, board)| row(index, board, latest[index])).collect();
    let content = format!(
        r#"<header><h1>BLMAC</h1><p>blmacd {version}, up {uptime}</p></header>
<section>
<dl>
<div><dt>Input samples</dt><dd id="input-rate">{input_rate}</dd></div>
<div><dt>Results out</dt><dd id="rate">{rate}</dd></div>
<div><dt>Boards up</dt><dd id="up">{up} of {count}</dd></div>
<div><dt>Results checked</dt><dd id="checked">{checked}</dd></div>
</dl>
{chart}
</section>
<section class="wide"><table>
<thead><tr><th>Board<th>State<th>Link<th class="number">Results out<th>Share of the wire
<th class="number">Mismatches<th class="number">Retries<th class="number">CRC errors<th class="number">Resets</thead>
{rows}</table></section>
<footer>Rates are in wall time, over the last {INTERVALS_AVERAGED} s. Results count once they are checked and delivered.
Counts run from the start of blmacd.
A simulated board uses less of its wire than a real one would. <a href="metrics">Metrics</a> <a href="health">Health</a></footer>"#,
        version = env!("CARGO_PKG_VERSION"),
        uptime = duration(app.started.elapsed().as_secs_f64()),
        input_rate = sample_rate(latest.first().map_or(0.0, |rates| rates.samples_in)),
        rate = sample_rate(latest.iter().fold(0.0, |total, rates| total + rates.results)),
        up = boards.iter().filter(|board| board.state == BoardState::Up).count(),
        count = boards.len(),
        checked = grouped(boards.iter().map(|board| board.samples).sum()),
        chart = chart::draw(&rates),
    );
    let headers = [(header::CONTENT_SECURITY_POLICY, POLICY), (header::CACHE_CONTROL, "no-store")];
    (headers, Html(FRAME.replace("<!-- content -->", &content))).into_response()
}

fn row(index: usize, board: &BoardStatus, rates: Rates) -> String {
    let is_up = board.state == BoardState::Up;
    let share = |direction: &str, bytes: f64| {
        let percent = (100.0 * bytes * BITS_PER_BYTE / f64::from(board.baud.max(1))).min(100.0);
        format!(
            r#"<div class="share">{direction}<i><b style="width:{percent:.1}%"></b></i>{percent:.1}%</div>"#
        )
    };
    let wire = share("sent", rates.bytes_sent) + &share("received", rates.bytes_received);
    let count =
        |count| format!(r#"<td class="number{}">{}"#, if count > 0 { " bad" } else { "" }, grouped(count));
    let errors = [board.mismatches, board.retries, board.crc_errors, board.resets].map(count).concat();
    let problem = board
        .problem
        .as_deref()
        .map(|problem| format!(r#"<tr><td colspan="9" class="problem">{}"#, text(problem)));
    format!(
        r#"<tbody class="{colour}"><tr><td class="device">{device}<td><span class="state {state}">{state}</span><td>{link}
<td class="number">{rate}<td>{wire}{errors}{problem}</tbody>
"#,
        colour = chart::colour(index),
        device = text(&labelled(&board.device)),
        state = board.state,
        link = if is_up { baud(board.baud) } else { String::new() },
        rate = if is_up { sample_rate(rates.results) } else { String::new() },
        wire = if is_up { &wire } else { "" },
        problem = problem.unwrap_or_default(),
    )
}

/// Anything that came from outside, made fit to stand between tags.
fn text(raw: &str) -> String {
    printable_line(raw).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// With a comma between thousands.
fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
