"""Which part of the manual explains each page of the site."""

from equipoise.manual.pages import CONTENTS, address

#: For each part, the names of the routes whose Help link leads to it.
PARTS = {
    "tutorial.md": "studies",
    "researcher.md": "study study_settings",
    "builtin-protocols.md": "new_study",
    "protocols.md": """
        protocol add_section edit_section instrument reword_instrument vignettes design implausible
        protocol_settings launch
    """,
    "designs.md#in-a-study": "section_states",
    "amendments.md": "protocol_history",
    "amendments.md#rehearse-with-simulated-data": "simulate simulating",
    "languages.md": "languages standard_texts translation",
    "consent.md#pictures-and-information-sheets": "pictures",
    "consent.md#quotas-on-answers": "answer_quota",
    "data-protection.md#the-end-of-a-study": "retention delete_study",
    "steering.md": "sample_size",
    "steering.md#improve-the-design": "improve_design",
    "interviewer.md": "desk start_interview",
    "fieldwork.md#team": "team audit_log invite invitation remove_member",
    "fieldwork.md#links": """
        links link_poster replace_link make_personal_links personal_links_cards
        cancel_personal_links
    """,
    "fieldwork.md#panels": "panel_settings withdrawn_members",
    "fieldwork.md#quotas-and-blocks": "quotas",
    "fieldwork.md#withdrawal": "find_respondent withdraw_respondent",
    "quality.md": "dashboard interviewer respondents respondent replay",
    "quality.md#limits": "quality_limits",
    "data.md": "data",
    "data.md#import": "import new_study_from_data",
    "data.md#laptops-without-a-network": "laptops open_study_file",
    "fitting.md": "fits new_fit compare_fits fit fit_calculator chart_png",
    "report.md": "publish fit_report",
    "scoring.md": "score score_columns score_result",
    "scoring.md#published-value-sets": "value_sets value_set",
    "uncertainty.md": "value_set_draws",
    "scoring.md#your-own-weights": "load_value_set",
    "scoring.md#profiles-norms-and-qalys": "score_norms score_qalys",
    "operator.md#the-second-factor": "sign_in_code",
    "operator.md#accounts": """
        sign_in first_account account change_password reset_password accounts account_reset_link
    """,
}
_BY_ROUTE = {route: part for part, routes in PARTS.items() for route in routes.split()}


def help_address(route: str | None) -> str:
    """A route with no part of its own leads to the contents."""
    return address(_BY_ROUTE.get(route or "", f"{CONTENTS}.md"))
