"""Inviting someone into a study."""

from django import forms

from elicitation.models import Role

ROLES = {
    Role.INTERVIEWER: "leads interviews, and sees only their own",
    Role.RESEARCHER: "also edits the protocol, makes links, and sees, fits and exports all data",
    Role.OWNER: "also invites and removes people",
}


class InvitationForm(forms.Form):
    role = forms.TypedChoiceField(
        choices=[(role.value, f"{role.label}: {rights}") for role, rights in ROLES.items()],
        coerce=Role,
        initial=Role.INTERVIEWER,
        widget=forms.RadioSelect,
    )
    label = forms.CharField(
        label="Who is it for?",
        help_text="Optional. It tells open invitations apart; they choose their own user name.",
        max_length=100,
        required=False,
    )
