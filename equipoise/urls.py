"""Route names are flat and unique across the apps."""

from django.contrib.auth.views import LogoutView
from django.urls import include, path

from elicitation.views import accounts, signing_in
from equipoise import views
from equipoise.manual import views as manual

urlpatterns = [
    path("", include("elicitation.urls")),
    path("", include("scoring.urls")),
    *manual.routes,
    path("healthz", views.healthz, name="healthz"),
    path("account/sign-in/", signing_in.sign_in, name="sign_in"),
    path("account/code/", signing_in.sign_in_code, name="sign_in_code"),
    path("account/", accounts.own_account, name="account"),
    path("account/sign-out/", LogoutView.as_view(), name="sign_out"),
    path("account/password/", accounts.change_password, name="change_password"),
    path("account/first/<str:token>/", accounts.first_account, name="first_account"),
    path(
        "account/reset/<int:user_id>/<str:token>/", accounts.reset_password, name="reset_password"
    ),
    path("accounts/", accounts.accounts, name="accounts"),
    path("accounts/<int:user_id>/link/", accounts.account_reset_link, name="account_reset_link"),
    path("accounts/<int:user_id>/standing/", accounts.account_standing, name="account_standing"),
]

handler400 = views.bad_request
handler403 = views.forbidden
handler404 = views.not_found
handler500 = views.server_error
