//! Members, in each route family's shape, and the caller's own account.

mod document;
mod handlers;
mod input;
mod me;
mod shapes;
mod v1;
mod workspaces;

use muster_shared::http::{
    Routes, in_either_space, in_organization, in_workspace, in_workspace_or_current,
};
use utoipa_axum::routes;

use crate::handlers::{member_routes, ownership_routes};
use crate::shapes::{OrganizationMember, WorkspaceMember};

pub fn routes() -> Routes {
    let across_workspaces =
        routes!(workspaces::get_member_workspaces, workspaces::set_member_workspaces);
    Routes::default()
        .merge(in_workspace_or_current(member_routes::<WorkspaceMember>()))
        .merge(in_organization(member_routes::<OrganizationMember>().routes(across_workspaces)))
        .merge(in_workspace(ownership_routes::<WorkspaceMember>()))
        .merge(in_organization(ownership_routes::<OrganizationMember>()))
        .merge(in_either_space(Routes::default().routes(routes!(handlers::leave))))
        .routes(routes!(v1::v1_list_members, v1::v1_add_member))
        .routes(routes!(v1::v1_get_member, v1::v1_change_roles, v1::v1_remove_member))
        .routes(routes!(me::get_me, me::update_me, me::erase_me))
}
