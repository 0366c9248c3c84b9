//! Jobs, indexed by when they are due.

use crate::domain::id::JobId;
use crate::domain::job::{Job, Task};
use crate::domain::time::Timestamp;
use crate::store::index::Index;
use crate::store::item::{At, Key, Record, Row};
use crate::store::range::{END, Range};

/// Jobs wait in separate queues, so that a backlog of one kind hides none of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Queue {
    Mail,
    Events,
    Webhooks,
    Cleanups,
}

impl Queue {
    pub const ALL: [Self; 4] = [Self::Mail, Self::Events, Self::Webhooks, Self::Cleanups];

    pub fn of(task: &Task) -> Self {
        match task {
            Task::InvitationMail { .. } | Task::WelcomeMail { .. } => Self::Mail,
            Task::Publish { .. } => Self::Events,
            Task::Webhook { .. } => Self::Webhooks,
            Task::Cleanup { .. } => Self::Cleanups,
        }
    }

    fn partition(self) -> &'static str {
        match self {
            Self::Mail => "JOBS#MAIL",
            Self::Events => "JOBS#EVENTS",
            Self::Webhooks => "JOBS#WEBHOOKS",
            Self::Cleanups => "JOBS#CHORES",
        }
    }

    /// The jobs due by `time`, the longest overdue first.
    pub fn due_by(self, time: Timestamp) -> Range {
        let range = Range::prefix(self.partition(), "").in_index(Index::Four);
        Range { to: format!("{:014}{END}", time.0), ..range }
    }
}

pub fn job(id: JobId) -> At<Job> {
    Key::new(format!("JOB#{id}"), "JOB").holding()
}

impl Record for Job {
    const TYPE: &'static str = "job";

    fn key(&self) -> Key {
        job(self.id).key
    }

    fn rows(&self) -> Vec<Row> {
        let due = format!("{:014}#{}", self.due.0, self.id);
        vec![Row::copy(self.key()).indexed(Index::Four, Queue::of(&self.task).partition(), due)]
    }
}
