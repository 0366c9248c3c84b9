fn main() -> std::process::ExitCode {
    muster_shared::http::lambda::serve(muster_webhooks::routes())
}
