use lambda_runtime::{LambdaEvent, service_fn};
use muster_shared::commit::Clock;
use muster_worker::Worker;

fn main() -> std::process::ExitCode {
    muster_shared::http::lambda::run(async |settings| {
        let worker = Worker::new(&settings, Clock::default())?;
        lambda_runtime::run(service_fn(async |event: LambdaEvent<serde_json::Value>| {
            worker.handle(event.payload).await.map_err(lambda_runtime::Error::from)
        }))
        .await
    })
}
