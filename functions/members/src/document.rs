//! Fits the generic member handlers' OpenAPI entries to the shape that they are mounted with.

use utoipa::ToSchema;
use utoipa::openapi::schema::ArrayItems;
use utoipa::openapi::{OpenApi, Ref, RefOr, Schema};

use crate::shapes::{MemberFields, Shape};

/// `document`, with `M` in each response that is annotated as `MemberFields` or a list of them.
pub fn documented_as<M: Shape>(mut document: OpenApi) -> OpenApi {
    response_bodies(&mut document).for_each(substitute::<M>);

    let mut schemas = vec![(M::name().into_owned(), M::schema())];
    M::schemas(&mut schemas);
    document.components.get_or_insert_default().schemas.extend(schemas);
    document
}

fn response_bodies(document: &mut OpenApi) -> impl Iterator<Item = &mut RefOr<Schema>> {
    let paths = document.paths.paths.values_mut();
    paths
        .flat_map(|it| [&mut it.get, &mut it.post, &mut it.put, &mut it.patch, &mut it.delete])
        .flatten()
        .flat_map(|operation| operation.responses.responses.values_mut().filter_map(inline))
        .flat_map(|response| response.content.values_mut().filter_map(inline))
        .filter_map(|content| content.schema.as_mut())
}

fn inline<T>(value: &mut RefOr<T>) -> Option<&mut T> {
    match value {
        RefOr::T(value) => Some(value),
        RefOr::Ref(_) => None,
    }
}

fn substitute<M: Shape>(body: &mut RefOr<Schema>) {
    match body {
        RefOr::Ref(reference) if *reference == Ref::from_schema_name(MemberFields::name()) => {
            *reference = Ref::from_schema_name(M::name());
        }
        RefOr::T(Schema::Array(list)) => {
            if let ArrayItems::RefOrSchema(item) = &mut list.items {
                substitute::<M>(item);
            }
        }
        _ => {}
    }
}
