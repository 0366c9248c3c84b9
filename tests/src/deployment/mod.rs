//! What is deployed and run: the template, the Lambda binaries, and the `muster` command.

mod drift;
mod lambdas;
mod layers;
mod local;
mod tokens;
