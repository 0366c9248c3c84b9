//! What DynamoDB does and emulators do not.

use std::time::{Duration, Instant};

use axum::http::{HeaderMap, StatusCode};
use rand::seq::SliceRandom;

use super::{Answer, Proxy, Sky};
use crate::support::{Call, Shape, Value};

fn error(status: u16, name: &str) -> Answer {
    (
        status.try_into().unwrap(),
        j!({ "__type": format!("com.amazonaws.dynamodb.v20120810#{name}"), "message": "injected" }),
    )
}

fn cancelled(reason: &str) -> Answer {
    let (status, mut body) = error(400, "TransactionCanceledException");
    body["CancellationReasons"] = j!([{ "Code": reason }]);
    (status, body)
}

/// The items that a write touches.
fn written(request: &Value) -> Vec<String> {
    let key = |write: &Value| {
        write.get("Item").or(write.get("Key")).map(|item| format!("{}{}", item["pk"], item["sk"]))
    };
    match request.get("TransactItems") {
        Some(actions) => actions
            .items()
            .iter()
            .flat_map(|action| action.as_object().unwrap().values())
            .filter_map(key)
            .collect(),
        None => key(request).into_iter().collect(),
    }
}

impl Sky {
    /// Answers in the table's place, or alters the request on its way there.
    fn before(&mut self, operation: &str, request: &mut Value, keys: &[String]) -> Option<Answer> {
        let is_transaction = operation == "TransactWriteItems";
        if self.weather.down || self.strikes("5xx") {
            return Some(error(500, "InternalServerError"));
        }
        if self.strikes("throttling") {
            return Some(if is_transaction {
                cancelled("ThrottlingError")
            } else {
                error(400, "ProvisionedThroughputExceededException")
            });
        }
        if self.count("conflict", keys.iter().any(|key| self.in_flight.contains(key))) {
            return Some(if is_transaction {
                cancelled("TransactionConflict")
            } else {
                error(400, "TransactionConflictException")
            });
        }
        if operation == "Query" && self.strikes("empty page") {
            let (names, values) =
                (&request["ExpressionAttributeNames"], &request["ExpressionAttributeValues"]);
            let start = &values[if request["ScanIndexForward"] == false { ":to" } else { ":from" }];
            return Some((
                StatusCode::OK,
                j!({ "Items": [], "LastEvaluatedKey": { names.text("#sk"): start } }),
            ));
        }
        if operation == "Query" && self.strikes("short page") {
            request["Limit"] = j!(2);
        }
        if is_transaction {
            self.in_flight.extend(keys.iter().cloned());
            if self.weather.amnesia {
                request["ClientRequestToken"] = j!(uuid::Uuid::new_v4());
            }
            let writes = request["TransactItems"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .filter_map(|action| action.get_mut("Put"));
            for write in writes.filter(|_| self.weather.unguarded) {
                write.as_object_mut().unwrap().retain(|name, _| !name.contains("Expression"));
            }
        }
        None
    }

    /// Alters the table's answer on its way back.
    fn after(&mut self, operation: &str, request: &Value, (status, mut body): Answer) -> Answer {
        match operation {
            _ if !status.is_success() => {}
            "TransactWriteItems" if self.weather.amnesia || self.strikes("lost answer") => {
                return error(500, "InternalServerError");
            }
            "BatchGetItem" if self.strikes("unprocessed keys") => {
                let (table, wanted) =
                    request["RequestItems"].as_object().unwrap().iter().next().unwrap();
                let left = Vec::from_iter(wanted["Keys"].items().iter().step_by(2).cloned());
                let is_left = |item: &Value| {
                    left.iter().any(|key| key["pk"] == item["pk"] && key["sk"] == item["sk"])
                };
                body["Responses"][table].as_array_mut().unwrap().retain(|item| !is_left(item));
                body["UnprocessedKeys"] = j!({ table: { "Keys": left, "ConsistentRead": true } });
            }
            "GetRecords" if self.weather.chance > 0.0 => {
                let mut records = std::mem::take(&mut self.held_records);
                for record in body["Records"].items() {
                    if self.strikes("repeated record") {
                        self.held_records.push(record.clone());
                    }
                    if self.strikes("late record") {
                        self.held_records.push(record.clone())
                    } else {
                        records.push(record.clone())
                    }
                }
                records.shuffle(&mut self.dice);
                body["Records"] = records.into();
            }
            "GetItem" | "Query" | "BatchGetItem"
                if self.weather.chance > 0.0
                    && !request.to_string().contains("\"ConsistentRead\":true") =>
            {
                let earlier = self.earlier_answers.insert(request.to_string(), body.clone());
                if self.strikes("stale read") {
                    body = earlier.unwrap_or(j!({ "Items": [] }));
                }
            }
            _ => {}
        }
        (status, body)
    }
}

impl Proxy {
    pub(super) async fn pass(self, mut headers: HeaderMap, text: String) -> Answer {
        let started = Instant::now();
        let operation =
            headers["x-amz-target"].to_str().unwrap().rsplit('.').next().unwrap().to_owned();
        let mut request: Value = text.parse().unwrap();
        let keys = if operation == "GetItem" { Vec::new() } else { written(&request) };
        let (weather, early) = {
            let mut sky = self.sky.lock().unwrap();
            (sky.weather.clone(), sky.before(&operation, &mut request, &keys))
        };
        tokio::time::sleep(if weather.silent {
            Duration::from_secs(3600)
        } else {
            weather.latency / 2
        })
        .await;
        if let Some(answer) = early {
            tokio::time::sleep(weather.latency / 2).await;
            return answer;
        }
        let is_data =
            operation.ends_with("Item") || operation.ends_with("Items") || operation == "Query";
        if is_data {
            request["ReturnConsumedCapacity"] = j!("TOTAL");
        }
        headers.remove("host");
        headers.remove("content-length");
        let response = self
            .http
            .post(&self.upstream)
            .headers(headers)
            .body(request.to_string())
            .send()
            .await
            .unwrap();
        let answer: Answer = (response.status(), response.json().await.unwrap());
        tokio::time::sleep(weather.latency / 2).await;

        let mut sky = self.sky.lock().unwrap();
        if operation == "TransactWriteItems" {
            sky.in_flight.retain(|key| !keys.contains(key));
        }
        if is_data && !(operation == "Query" && text.contains("JOBS#")) && sky.calls.len() < 10_000
        {
            let capacity = &answer.1["ConsumedCapacity"];
            let units =
                capacity.get(0).unwrap_or(capacity)["CapacityUnits"].as_f64().unwrap_or(0.0);
            sky.calls.push(Call {
                operation: operation.clone(),
                span: (started, Instant::now()),
                units,
            });
        }
        sky.after(&operation, &request, answer)
    }
}
