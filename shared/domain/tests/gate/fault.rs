//! The ways in which a step can end short.

use muster_domain::error::Error;

#[derive(Debug)]
pub enum Stop {
    /// Nobody could take the step in this state: there is no such key, account or invitation.
    Impossible,
    /// The gate refused it, for a reason that the rules give.
    Refused(Error),
    /// The gate broke this rule.
    Fault(String),
}

pub type Outcome<T = ()> = Result<T, Stop>;

pub fn require(holds: bool, rule: &str) -> Outcome {
    if holds { Ok(()) } else { Err(Stop::Fault(format!("rule {rule}"))) }
}

pub fn possible_if(condition: bool) -> Outcome {
    if condition { Ok(()) } else { Err(Stop::Impossible) }
}

/// The refusal, for a step that goes on after one.
pub fn refusal(outcome: Outcome) -> Outcome<Option<Error>> {
    match outcome {
        Err(Stop::Refused(error)) => Ok(Some(error)),
        other => other.map(|()| None),
    }
}
