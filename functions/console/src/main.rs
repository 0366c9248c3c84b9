use muster_shared::commit::Clock;
use muster_shared::http::{Api, finish, lambda};

fn main() -> std::process::ExitCode {
    lambda::run(async |settings| {
        let (routes, api) =
            (muster_console::routes(&settings)?, Api::new(&settings, Clock::default())?);
        lambda::warm_up(&settings, &api).await;
        lambda::answer(&settings, finish(routes, api)).await
    })
}
