from django.contrib.auth import views as auth
from django.urls import include, path

from webapp.pages import (
    accounts,
    erasure,
    errors,
    evidence,
    jobs,
    managing,
    monitoring,
    passwords,
    projects,
    recordings,
    registry,
    releases,
    reports,
    single_sign_on,
    versions,
    watching,
    work,
)

of_project = [
    path("", recordings.recordings, name="project"),
    path("recordings/<int:pk>/", recordings.recording, name="recording"),
    path("recordings/<int:pk>/editor/", work.editor, name="editor"),
    path("recordings/<int:pk>/report/", reports.report, name="report"),
    path("devices/", monitoring.tests, name="devices"),
    path("wall/", watching.wall, name="wall"),
    path("tests/<int:test>/", watching.test, name="test"),
    path("tests/<int:test>/report/", reports.so_far, name="test-report"),
    path("subjects/", monitoring.subjects, name="subjects"),
    path("subjects/<int:subject>/", monitoring.subject, name="subject"),
    path("queue/", work.queue, name="queue"),
    path("review/", work.review, name="review"),
    path("releases/", releases.releases, name="releases"),
    path("releases/<str:name>/", releases.release, name="release"),
    path("models/", registry.models, name="models"),
    path("models/<int:pk>/", versions.version, name="version"),
    path("models/<int:pk>/sources/", versions.sources, name="sources"),
    path("models/grids/<int:grid>/", registry.grid, name="grid"),
    path("jobs/", jobs.jobs, name="jobs"),
    path("evidence/", evidence.evidence, name="evidence"),
    path("settings/", managing.rules, name="settings"),
    path("settings/people/", managing.people, name="people"),
    path("settings/queues/", managing.queues, name="queues"),
    path("settings/audit/", managing.audit_trail, name="audit"),
    path("settings/erase/", erasure.erasure, name="erasure"),
]

urlpatterns = [
    path("", projects.home, name="home"),
    path("setup/<str:secret>/", accounts.setup, name="setup"),
    path("invitations/<str:secret>/", accounts.invitation, name="invitation"),
    path("login/", accounts.Login.as_view(), name="login"),
    path("login/forgotten/", passwords.Forgotten.as_view(), name="forgotten"),
    path("login/oidc/", single_sign_on.start, name="oidc"),
    path("login/oidc/return/", single_sign_on.come_back, name="oidc-return"),
    path("password/<str:uidb64>/<str:token>/", passwords.SetNew.as_view(), name="new-password"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("account/", accounts.account, name="account"),
    path("account/password/", passwords.Change.as_view(), name="password"),
    path("projects/", projects.projects, name="projects"),
    path("projects/<slug:slug>/", include(of_project)),
    path("api/v1/", include("webapp.api.urls")),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
