//! Holds openapi.json to what blmacd does.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::daemon::{Daemon, in_repository, response};

const METHODS: [&str; 5] = ["get", "put", "post", "delete", "patch"];

struct Description(Value);

impl Description {
    fn of(daemon: &Daemon) -> Self {
        let served = response(&mut daemon.curl("/v1/openapi.json", &[])).1;
        assert_eq!(served, std::fs::read_to_string(in_repository("daemon/blmacd/openapi.json")).unwrap());
        Self(serde_json::from_str(&served).unwrap())
    }

    fn follow<'a>(&'a self, value: &'a Value) -> &'a Value {
        value["$ref"].as_str().map_or(value, |reference| self.0.pointer(&reference[1..]).unwrap())
    }

    fn operations(&self) -> BTreeSet<(&str, &str)> {
        let paths = self.0["paths"].as_object().unwrap();
        let all = paths.keys().flat_map(|path| METHODS.map(|method| (method, path.as_str())));
        all.filter(|&(method, path)| paths[path].get(method).is_some()).collect()
    }

    /// Stricter than JSON Schema: an object may hold no property that is not described.
    fn allows(&self, schema: &Value, value: &Value) -> bool {
        let schema = self.follow(schema);
        if let Some(choices) = schema["oneOf"].as_array() {
            return choices.iter().any(|choice| self.allows(choice, value));
        }
        match (schema["type"].as_str().unwrap(), value) {
            ("object", Value::Object(fields)) => schema.get("properties").is_none_or(|described| {
                schema["required"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .all(|name| fields.contains_key(name.as_str().unwrap()))
                    && fields
                        .iter()
                        .all(|(name, field)| described.get(name).is_some_and(|it| self.allows(it, field)))
            }),
            ("array", Value::Array(items)) => items.iter().all(|item| self.allows(&schema["items"], item)),
            ("string", Value::String(_)) => {
                schema["enum"].as_array().is_none_or(|words| words.contains(value))
            }
            ("integer", Value::Number(number)) => !number.is_f64(),
            ("number", Value::Number(_)) | ("boolean", Value::Bool(_)) | ("null", Value::Null) => true,
            _ => false,
        }
    }
}

#[test]
fn every_operation_answers_as_described() {
    let daemon = Daemon::on_sim("");
    let description = Description::of(&daemon);
    let filter = r#"{"coefficients": [1, 2], "shift": 1, "bits": 8, "decimate": 2, "sample_rate": 8000}"#;
    let each = r#"{"channels": [{"coefficients": [1], "imaginary": [2]}], "interpolate": 2}"#;
    let chain = r#"{"stages": [{"coefficients": [0.5], "interpolate": 2}, {"paths": [[[0.5]], [[0.25]]]}]}"#;
    let exchanges = [
        ("post", "/v1/jobs", "/v1/jobs", "12", 404),
        ("put", "/v1/filters/{name}", "/v1/filters/a", filter, 200),
        ("put", "/v1/filters/{name}", "/v1/filters/a", "[]", 400),
        ("get", "/v1/filters/{name}", "/v1/filters/a", "", 200),
        ("get", "/v1/filters", "/v1/filters", "", 200),
        ("post", "/v1/jobs", "/v1/jobs?format=text", "1 2 3", 200),
        ("post", "/v1/jobs", "/v1/jobs?format=text", "x", 400),
        ("post", "/v1/jobs", "/v1/jobs?channels=999999", "12", 413),
        ("put", "/v1/filters/{name}", "/v1/filters/b", each, 200),
        ("get", "/v1/filters/{name}", "/v1/filters/b", "", 200),
        ("put", "/v1/filters/{name}", "/v1/filters/b", r#"{"matrix": [[1, 2], [3, 4]]}"#, 200),
        ("get", "/v1/filters/{name}", "/v1/filters/b", "", 200),
        ("put", "/v1/filters/{name}", "/v1/filters/b", chain, 200),
        ("get", "/v1/filters/{name}", "/v1/filters/b", "", 200),
        ("post", "/v1/jobs", "/v1/jobs?format=text&result_bits=24", "1 2", 200),
        ("post", "/v1/jobs", "/v1/jobs?format=text&fine=true", "1 2", 200),
        ("get", "/v1/jobs", "/v1/jobs", "", 200),
        ("get", "/v1/jobs/{id}", "/v1/jobs/2", "", 200),
        ("get", "/v1/jobs/{id}", "/v1/jobs/9", "", 404),
        ("delete", "/v1/jobs/{id}", "/v1/jobs/1", "", 200),
        ("delete", "/v1/jobs/{id}", "/v1/jobs/one", "", 400),
        ("get", "/v1/status", "/v1/status", "", 200),
        ("get", "/health", "/health", "", 200),
        ("get", "/metrics", "/metrics", "", 200),
        ("get", "/v1/openapi.json", "/v1/openapi.json", "", 200),
        ("delete", "/v1/filters/{name}", "/v1/filters/a", "", 200),
        ("delete", "/v1/filters/{name}", "/v1/filters/a", "", 404),
    ];
    for (method, template, path, body, expected_status) in exchanges {
        let (status, answer) =
            response(&mut daemon.curl(path, &["-X", &method.to_uppercase(), "--data-binary", body]));
        assert_eq!(status, expected_status, "{method} {path}: {answer}");
        let described = &description.0["paths"][template][method]["responses"][status.to_string()];
        let content = description.follow(described)["content"].as_object().expect("the status is described");
        if let Some(json) = content.get("application/json") {
            let value = serde_json::from_str(&answer).unwrap();
            assert!(description.allows(&json["schema"], &value), "{method} {path}: {answer}");
        }
    }
    let tried = exchanges.iter().map(|exchange| (exchange.0, exchange.1)).collect();
    assert_eq!(description.operations(), tried);
}

#[test]
fn no_path_method_or_parameter_is_left_out() {
    let daemon = Daemon::on_sim("");
    let description = Description::of(&daemon);
    let operations = description.operations();
    // The daemon's own refusals list what it would have taken.
    let refusal = |method: &str, path: &str| {
        let (status, body) = response(&mut daemon.curl(path, &["--globoff", "-X", &method.to_uppercase()]));
        (status, serde_json::from_str::<Value>(&body).unwrap()["message"].as_str().unwrap().to_owned())
    };
    let unknown_path = refusal("get", "/").1;
    let paths: BTreeSet<&str> = unknown_path.split([' ', ',']).filter(|word| word.starts_with('/')).collect();
    assert_eq!(paths, operations.iter().map(|operation| operation.1).collect());
    for (method, path) in paths.iter().flat_map(|&path| METHODS.map(|method| (method, path))) {
        assert!(operations.contains(&(method, path)) || refusal(method, path).0 == 405, "{method} {path}");
    }

    for (method, path) in [("post", "/v1/jobs"), ("put", "/v1/filters/{name}")] {
        let unknown_parameter = refusal(method, &format!("{path}?other=1")).1;
        let taken: BTreeSet<&str> = unknown_parameter.split('`').skip(3).step_by(2).collect();
        let parameters = description.0["paths"][path][method]["parameters"].as_array().unwrap();
        let in_query = parameters.iter().filter(|parameter| parameter["in"] == "query");
        assert_eq!(taken, in_query.map(|parameter| parameter["name"].as_str().unwrap()).collect());
    }
}
