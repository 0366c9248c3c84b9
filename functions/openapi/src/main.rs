use muster_shared::commit::Clock;
use muster_shared::http::{Api, finish, lambda};

/// This function also answers for paths that no route has. It needs neither the table nor the
/// issuer's keys.
fn main() -> std::process::ExitCode {
    lambda::run(async |settings| {
        let router = finish(muster_openapi::routes(), Api::new(&settings, Clock::default())?);
        lambda::answer(&settings, router).await
    })
}
