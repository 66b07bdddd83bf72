from django.contrib.auth import views as auth
from django.urls import include, path

from webapp.pages import (
    accounts,
    comparison,
    devices,
    differences,
    editor,
    erasure,
    errors,
    evidence,
    free_fields,
    holter,
    home,
    jobs,
    label_sets,
    live_tests,
    manual,
    passwords,
    project_settings,
    projects,
    recordings,
    registry,
    releases,
    reports,
    single_sign_on,
    subjects,
    traces,
    versions,
    work,
)

of_project = [
    path("", recordings.recordings, name="project"),
    path("home/", home.home, name="project-home"),
    path("recordings/<int:pk>/", recordings.recording, name="recording"),
    path("recordings/<int:pk>/editor/", editor.editor, name="editor"),
    path("recordings/<int:pk>/trace.svg", traces.trace, name="trace"),
    path("recordings/<int:pk>/report/", reports.report, name="report"),
    *(
        path(f"recordings/<int:pk>/{name}/", holter.holter_page, {"name": name}, name=name)
        for name in ("episodes", "disclosure", "changes")
    ),
    path("devices/", devices.tests, name="devices"),
    path("wall/", live_tests.wall, name="wall"),
    path("tests/<int:test>/", live_tests.test, name="test"),
    path("tests/<int:test>/report/", reports.live_report, name="test-report"),
    path("subjects/", subjects.subjects, name="subjects"),
    path("subjects/<int:subject>/", subjects.subject, name="subject"),
    path("queue/", work.queue, name="queue"),
    path("strips/", label_sets.strip_labelling, name="strips"),
    path("review/", work.review, name="review"),
    path("releases/", releases.releases, name="releases"),
    path("releases/<str:name>/", releases.release, name="release"),
    path("models/", registry.models, name="models"),
    path("models/<int:pk>/", versions.version, name="version"),
    path("models/<int:pk>/differences/", differences.differences, name="differences"),
    path("models/<int:pk>/errors/", differences.errors, name="errors"),
    path("models/<int:pk>/compare/", comparison.compare, name="compare"),
    path("models/<int:pk>/sources/", versions.sources, name="sources"),
    path("models/grids/<int:grid>/", registry.grid, name="grid"),
    path("models/label-sets/<int:set>/", label_sets.set_models, name="set-models"),
    path("jobs/", jobs.jobs, name="jobs"),
    path("evidence/", evidence.evidence, name="evidence"),
    path("settings/", project_settings.rules, name="settings"),
    path("settings/people/", project_settings.people, name="people"),
    path("settings/queues/", project_settings.queues, name="queues"),
    path("settings/label-sets/", label_sets.label_sets, name="label-sets"),
    path("settings/fields/", free_fields.fields, name="fields"),
    path("settings/audit/", project_settings.audit_trail, name="audit"),
    path("settings/erase/", erasure.erasure, name="erasure"),
]

urlpatterns = [
    path("", projects.home, name="home"),
    path("setup/<str:secret>/", accounts.setup, name="setup"),
    path("invitations/<str:secret>/", accounts.invitation, name="invitation"),
    path("login/", accounts.Login.as_view(), name="login"),
    path("login/forgotten/", passwords.Forgotten.as_view(), name="forgotten"),
    path("login/oidc/", single_sign_on.start, name="oidc"),
    path("login/oidc/return/", single_sign_on.callback, name="oidc-return"),
    path("password/<str:uidb64>/<str:token>/", passwords.SetNew.as_view(), name="new-password"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("account/", accounts.account, name="account"),
    path("account/password/", passwords.Change.as_view(), name="password"),
    path("manual/", manual.contents, name="manual"),
    path("manual/<str:page>.md", manual.page, name="manual-page"),
    path("projects/", projects.projects, name="projects"),
    path("projects/<slug:slug>/", include(of_project)),
    path("api/v1/", include("webapp.api.urls")),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
