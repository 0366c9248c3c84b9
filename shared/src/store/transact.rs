//! Sends one transaction, and finds out what became of it.

use aws_sdk_dynamodb::config::retry::RetryConfig;
use aws_sdk_dynamodb::error::{ProvideErrorMetadata, SdkError};
use aws_sdk_dynamodb::operation::transact_write_items::TransactWriteItemsError;
use aws_sdk_dynamodb::types::{AttributeValue, ConditionCheck, Delete, Put, TransactWriteItem};

use super::item::{Item, Key, number, text};
use super::table::{Table, failed, pauses};
use crate::domain::error::{Error, Result};

/// DynamoDB's limit on one transaction.
pub(super) const MAX_ACTIONS: usize = 100;

#[derive(Clone, Copy, Debug)]
pub(super) enum Guard {
    None,
    Absent,
    Version(u64),
}

#[derive(Debug)]
pub(super) enum Action {
    Put(Item, Guard),
    Delete(Key, Guard),
    Exists(Key),
}

enum Outcome {
    /// Nothing was written, and deciding again may help.
    Refused,
    /// The answer was lost. The transaction may have committed.
    Unknown,
    Failed,
}

impl Table {
    /// Commits `actions`, or fails with `Contended` if a guard or another transaction stopped them.
    ///
    /// The SDK's retries are off here: after a lost answer, a refusal may be the transaction
    /// colliding with its own success. `witness` names a new item that then tells the two apart.
    pub(super) async fn transact(
        &self,
        mut actions: Vec<Action>,
        witness: Option<&Key>,
    ) -> Result<()> {
        let token = uuid::Uuid::new_v4().simple().to_string();
        for action in &mut actions {
            if let Action::Put(item, _) = action
                && witness == Some(&Key::of(item))
            {
                item.insert("commit".into(), AttributeValue::S(token.clone()));
            }
        }
        let items: Vec<_> =
            actions.into_iter().map(|action| self.write_item(action)).collect::<Result<_>>()?;
        let mut waits = pauses(4);
        let mut unsure = false;
        let error = loop {
            let call = self.client.transact_write_items().client_request_token(&token);
            let once = aws_sdk_dynamodb::Config::builder().retry_config(RetryConfig::disabled());
            let sent = call
                .set_transact_items(Some(items.clone()))
                .customize()
                .config_override(once)
                .send();
            let Err(error) = Box::pin(sent).await else { return Ok(()) };
            match (outcome(&error), waits.next()) {
                (Outcome::Unknown, Some(wait)) => {
                    unsure = true;
                    tokio::time::sleep(wait).await;
                }
                (Outcome::Refused, _) => break Error::contended(),
                _ => break failed(error),
            }
        };
        if let Some(key) = witness.filter(|_| unsure)
            && self.item(key).await?.is_some_and(|item| text(&item, "commit") == token)
        {
            return Ok(());
        }
        Err(error)
    }

    fn write_item(&self, action: Action) -> Result<TransactWriteItem> {
        let item = TransactWriteItem::builder();
        let item = match action {
            Action::Put(attributes, guard) => {
                let (condition, values) = guard.condition();
                let put = Put::builder().table_name(self.name()).set_item(Some(attributes));
                let put =
                    put.set_condition_expression(condition).set_expression_attribute_values(values);
                put.build().map(|put| item.put(put))
            }
            Action::Delete(key, guard) => {
                let (condition, values) = guard.condition();
                let delete =
                    Delete::builder().table_name(self.name()).set_key(Some(key.attributes()));
                let delete = delete
                    .set_condition_expression(condition)
                    .set_expression_attribute_values(values);
                delete.build().map(|delete| item.delete(delete))
            }
            Action::Exists(key) => {
                let check = ConditionCheck::builder()
                    .table_name(self.name())
                    .set_key(Some(key.attributes()));
                check
                    .condition_expression("attribute_exists(pk)")
                    .build()
                    .map(|check| item.condition_check(check))
            }
        };
        Ok(item.map_err(Error::internal)?.build())
    }
}

impl Guard {
    fn condition(self) -> (Option<String>, Option<Item>) {
        match self {
            Self::None => (None, None),
            Self::Absent => (Some("attribute_not_exists(pk)".into()), None),
            Self::Version(read) => {
                (Some("version = :read".into()), Some([(":read".into(), number(read))].into()))
            }
        }
    }
}

fn outcome(error: &SdkError<TransactWriteItemsError>) -> Outcome {
    let SdkError::ServiceError(answer) = error else { return Outcome::Unknown };
    if let TransactWriteItemsError::TransactionCanceledException(cancelled) = answer.err() {
        let mut reasons = cancelled.cancellation_reasons().iter();
        let malformed = reasons.any(|reason| reason.code() == Some("ValidationError"));
        return if malformed { Outcome::Failed } else { Outcome::Refused };
    }
    match error.code() {
        Some(
            "ThrottlingException"
            | "ProvisionedThroughputExceededException"
            | "RequestLimitExceeded",
        ) => Outcome::Refused,
        Some("TransactionInProgressException") => Outcome::Unknown,
        _ if answer.raw().status().is_server_error() => Outcome::Unknown,
        _ => Outcome::Failed,
    }
}
