"""Route names are flat and unique across the apps."""

from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path

urlpatterns = [
    path("", include("elicitation.urls")),
    path("", include("scoring.urls")),
    path(
        "account/sign-in/", LoginView.as_view(template_name="accounts/sign_in.html"), name="sign_in"
    ),
    path("account/sign-out/", LogoutView.as_view(), name="sign_out"),
]
