//! The actions that Muster's own audit entries name.

use crate::space::Kind;
use crate::text::words;

words! {
    Action {
        OrganizationCreated = "organization_created",
        OrganizationUpdated = "organization_updated",
        OrganizationSettingsUpdated = "organization_settings_updated",
        OrganizationDeleted = "organization_deleted",
        WorkspaceCreated = "workspace_created",
        WorkspaceUpdated = "workspace_updated",
        WorkspaceSettingsUpdated = "workspace_settings_updated",
        WorkspaceDeleted = "workspace_deleted",
        SeatLimitChanged = "seat_limit_changed",
        OwnershipTransferred = "ownership_transferred",
        OrgMemberAdded = "org_member_added",
        OrgMemberRoleChanged = "org_member_role_changed",
        OrgMemberPermissionsChanged = "org_member_permissions_changed",
        OrgMemberSuspended = "org_member_suspended",
        OrgMemberReactivated = "org_member_reactivated",
        OrgMemberRemoved = "org_member_removed",
        OrgMemberLeft = "org_member_left",
        WorkspaceMemberAdded = "workspace_member_added",
        WorkspaceMemberRoleChanged = "workspace_member_role_changed",
        WorkspaceMemberPermissionsChanged = "workspace_member_permissions_changed",
        WorkspaceMemberSuspended = "workspace_member_suspended",
        WorkspaceMemberReactivated = "workspace_member_reactivated",
        WorkspaceMemberRemoved = "workspace_member_removed",
        WorkspaceMemberLeft = "workspace_member_left",
        OrgMemberWorkspacesChanged = "org_member_workspaces_changed",
        AccountErased = "account_erased",
        InvitationCreated = "invitation_created",
        InvitationResent = "invitation_resent",
        InvitationRevoked = "invitation_revoked",
        InvitationAccepted = "invitation_accepted",
        InvitationDeclined = "invitation_declined",
        InvitationsCleanedUp = "invitations_cleaned_up",
        InvitationMailSent = "invitation_mail_sent",
        InvitationMailDelivered = "invitation_mail_delivered",
        InvitationMailBounced = "invitation_mail_bounced",
        InvitationMailComplained = "invitation_mail_complained",
        InvitationMailFailed = "invitation_mail_failed",
        RoleCreated = "role_created",
        RoleUpdated = "role_updated",
        RoleDeleted = "role_deleted",
        GroupCreated = "group_created",
        GroupUpdated = "group_updated",
        GroupDeleted = "group_deleted",
        GroupMemberAdded = "group_member_added",
        GroupMemberRemoved = "group_member_removed",
        ApiKeyCreated = "api_key_created",
        ApiKeyRevoked = "api_key_revoked",
        SecurityUpdated = "security_updated",
        DomainAdded = "domain_added",
        DomainVerified = "domain_verified",
        DomainUpdated = "domain_updated",
        DomainRemoved = "domain_removed",
        JoinRequested = "join_requested",
        JoinDenied = "join_denied",
        WebhookCreated = "webhook_created",
        WebhookUpdated = "webhook_updated",
        WebhookSecretRotated = "webhook_secret_rotated",
        WebhookDeleted = "webhook_deleted",
        WebhookDeliveryReplayed = "webhook_delivery_replayed",
        DirectoryUserCreated = "directory_user_created",
        DirectoryUserUpdated = "directory_user_updated",
        DirectoryUserDeleted = "directory_user_deleted",
    }
}

impl Action {
    /// An organization's action as it is named in a space of `kind`.
    pub fn in_a(self, kind: Kind) -> Self {
        match (kind, self) {
            (Kind::Workspace, Self::OrganizationCreated) => Self::WorkspaceCreated,
            (Kind::Workspace, Self::OrganizationUpdated) => Self::WorkspaceUpdated,
            (Kind::Workspace, Self::OrganizationSettingsUpdated) => Self::WorkspaceSettingsUpdated,
            (Kind::Workspace, Self::OrganizationDeleted) => Self::WorkspaceDeleted,
            (Kind::Workspace, Self::OrgMemberAdded) => Self::WorkspaceMemberAdded,
            (Kind::Workspace, Self::OrgMemberRoleChanged) => Self::WorkspaceMemberRoleChanged,
            (Kind::Workspace, Self::OrgMemberPermissionsChanged) => {
                Self::WorkspaceMemberPermissionsChanged
            }
            (Kind::Workspace, Self::OrgMemberSuspended) => Self::WorkspaceMemberSuspended,
            (Kind::Workspace, Self::OrgMemberReactivated) => Self::WorkspaceMemberReactivated,
            (Kind::Workspace, Self::OrgMemberRemoved) => Self::WorkspaceMemberRemoved,
            (Kind::Workspace, Self::OrgMemberLeft) => Self::WorkspaceMemberLeft,
            _ => self,
        }
    }
}
