from django.contrib.auth import views as auth
from django.urls import include, path, reverse_lazy

from webapp.pages import accounts, errors, projects, recordings, registry, releases, work

of_project = [
    path("", recordings.recordings, name="project"),
    path("recordings/<int:pk>/", recordings.recording, name="recording"),
    path("recordings/<int:pk>/editor/", work.editor, name="editor"),
    path("queue/", work.queue, name="queue"),
    path("review/", work.review, name="review"),
    path("releases/", releases.releases, name="releases"),
    path("releases/<str:name>/", releases.release, name="release"),
    path("models/", registry.models, name="models"),
    path("models/<int:pk>/", registry.version, name="version"),
    path("settings/", projects.project_settings, name="settings"),
]

change_password = auth.PasswordChangeView.as_view(
    template_name="accounts/password.html", success_url=reverse_lazy("account", query={"changed": 1})
)

urlpatterns = [
    path("", projects.home, name="home"),
    path("healthz", errors.healthz, name="healthz"),
    path("setup/<str:secret>/", accounts.setup, name="setup"),
    path("invitations/<str:secret>/", accounts.invitation, name="invitation"),
    path("login/", accounts.Login.as_view(), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("account/", accounts.account, name="account"),
    path("account/password/", change_password, name="password"),
    path("projects/", projects.projects, name="projects"),
    path("projects/<slug:slug>/", include(of_project)),
    path("api/v1/", include("webapp.api.urls")),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
