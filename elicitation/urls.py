"""Each module of views lists its own routes."""

from elicitation.views import (
    dashboard,
    data,
    desk,
    imports,
    join,
    laptops,
    lead,
    leaving,
    link_lists,
    links,
    respond,
    respondents,
    studies,
    team,
    watch,
    withdrawal,
)

urlpatterns = [
    *studies.routes,
    *data.routes,
    *imports.routes,
    *laptops.routes,
    *desk.routes,
    *lead.routes,
    *respond.routes,
    *watch.routes,
    *dashboard.routes,
    *respondents.routes,
    *join.routes,
    *leaving.routes,
    *links.routes,
    *link_lists.routes,
    *withdrawal.routes,
    *team.routes,
]
