//! The table's keys and indexes. `template.yaml` declares the same, and a test compares the two.

use aws_sdk_dynamodb::error::BuildError;
use aws_sdk_dynamodb::types::{
    AttributeDefinition, BillingMode, GlobalSecondaryIndex, KeySchemaElement, KeyType, Projection,
    ProjectionType, ScalarAttributeType, StreamSpecification, StreamViewType,
    TimeToLiveSpecification,
};

use super::index::Index;
use super::table::{Table, failed};
use crate::domain::error::{Error, Result};

fn key_schema(pk: &str, sk: &str) -> Result<Vec<KeySchemaElement>, BuildError> {
    let element =
        |name: &str, kind| KeySchemaElement::builder().attribute_name(name).key_type(kind).build();
    Ok(vec![element(pk, KeyType::Hash)?, element(sk, KeyType::Range)?])
}

fn index(index: Index) -> Result<GlobalSecondaryIndex, BuildError> {
    GlobalSecondaryIndex::builder()
        .index_name(index.name())
        .set_key_schema(Some(key_schema(index.pk(), index.sk())?))
        .projection(Projection::builder().projection_type(ProjectionType::All).build())
        .build()
}

fn attributes() -> Result<Vec<AttributeDefinition>, BuildError> {
    let names = Index::ALL.into_iter().flat_map(|index| [index.pk(), index.sk()]);
    let definition = |name: &str| {
        AttributeDefinition::builder()
            .attribute_name(name)
            .attribute_type(ScalarAttributeType::S)
            .build()
    };
    ["pk", "sk"].into_iter().chain(names).map(definition).collect()
}

impl Table {
    /// For local use. A deployment's table comes from the template.
    pub async fn create_if_missing(&self) -> Result<()> {
        let stream = StreamSpecification::builder()
            .stream_enabled(true)
            .stream_view_type(StreamViewType::NewImage);
        let indexes: Result<_, _> = Index::ALL.into_iter().map(index).collect();
        let created = (self.client.create_table().table_name(self.name()))
            .billing_mode(BillingMode::PayPerRequest)
            .set_attribute_definitions(Some(attributes().map_err(Error::internal)?))
            .set_key_schema(Some(key_schema("pk", "sk").map_err(Error::internal)?))
            .set_global_secondary_indexes(Some(indexes.map_err(Error::internal)?))
            .stream_specification(stream.build().map_err(Error::internal)?)
            .send()
            .await;
        match created {
            Err(error)
                if error.as_service_error().is_some_and(|e| e.is_resource_in_use_exception()) =>
            {
                return Ok(());
            }
            other => other.map_err(failed)?,
        };
        let ttl = TimeToLiveSpecification::builder().attribute_name("ttl").enabled(true).build();
        let update = self.client.update_time_to_live().table_name(self.name());
        update
            .time_to_live_specification(ttl.map_err(Error::internal)?)
            .send()
            .await
            .map_err(failed)?;
        Ok(())
    }
}
