//! JSON logs and CloudWatch embedded metrics, both written to standard output.

use std::io::Write;

use serde_json::Value;

use crate::settings::Settings;

pub fn log_as_json(settings: &Settings) {
    use tracing_subscriber::filter::{LevelFilter, Targets};
    use tracing_subscriber::prelude::*;

    let level = settings.optional("MUSTER_LOG").ok().flatten().unwrap_or(LevelFilter::INFO);
    // Only Muster's own lines follow the setting: at debug level, libraries log whole requests.
    let targets =
        Targets::new().with_default(level.min(LevelFilter::WARN)).with_target("muster", level);
    let lines = tracing_subscriber::fmt::layer()
        .json()
        .flatten_event(true)
        .with_span_list(false)
        .with_target(false);
    tracing_subscriber::registry().with(lines).with(targets).init();
}

#[derive(Clone, Copy, Debug)]
pub enum Metric {
    Count(&'static str, usize),
    Milliseconds(&'static str, f64),
}

/// Publishes metrics in the `Muster` namespace, by function. It does nothing outside Lambda.
#[derive(Clone, Debug, Default)]
pub struct Metrics {
    /// As a JSON string.
    function: Option<String>,
}

impl Metrics {
    pub fn new(settings: &Settings) -> Self {
        let name = settings.text("AWS_LAMBDA_FUNCTION_NAME");
        Self { function: name.map(|name| Value::from(name).to_string()) }
    }

    /// Every request pays for this, so the line is written as text and not built as a JSON value.
    pub fn emit(&self, metrics: &[Metric]) {
        let Some(function) = &self.function else { return };
        let (mut values, mut definitions) = (String::new(), Vec::new());
        for metric in metrics {
            let (name, unit, value) = match *metric {
                Metric::Count(name, count) => (name, "Count", Value::from(count)),
                Metric::Milliseconds(name, time) => (name, "Milliseconds", Value::from(time)),
            };
            values += &format!(r#""{name}":{value},"#);
            definitions.push(format!(r#"{{"Name":"{name}","Unit":"{unit}"}}"#));
        }
        let (now, definitions) = (jiff::Timestamp::now().as_millisecond(), definitions.join(","));
        let directive = format!(
            r#"{{"Namespace":"Muster","Dimensions":[["Function"]],"Metrics":[{definitions}]}}"#
        );
        let line = format!(
            r#"{{{values}"Function":{function},"_aws":{{"Timestamp":{now},"CloudWatchMetrics":[{directive}]}}}}"#
        );
        // A metric that cannot be written is not worth failing a request for.
        let _ = std::io::stdout().write_all((line + "\n").as_bytes());
    }
}
