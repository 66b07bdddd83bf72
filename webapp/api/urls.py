from django.urls import URLPattern, URLResolver, include, path
from drf_spectacular.views import SpectacularAPIView

from webapp.api import (
    browsing,
    bulk,
    jobs,
    projects,
    recordings,
    registry,
    releases,
    review,
    segments,
    tokens,
    uploads,
)

app_name = "api"

of_recording = [
    path("", recordings.OneRecording.as_view(), name="recording"),
    path("signal/", recordings.Signal.as_view(), name="signal"),
    path("proposals/", recordings.Proposals.as_view(), name="proposals"),
    path("overview/", segments.Overview.as_view(), name="overview"),
    path("segments/<int:index>/", segments.Segment.as_view(), name="segment"),
    path("segments/<int:index>/history/", segments.History.as_view(), name="history"),
    path("saves/", segments.Saves.as_view(), name="saves"),
    path("viewings/", browsing.Viewings.as_view(), name="viewings"),
    path("labels/", browsing.ManySegments.as_view(), name="labels"),
    path("find/", browsing.Find.as_view(), name="find"),
    path("intervals/", browsing.Intervals.as_view(), name="intervals"),
    path("selection/", browsing.SelectedBeats.as_view(), name="selection"),
    path("bulk/", bulk.Edits.as_view(), name="bulk"),
    path("bulk/relabel/", bulk.Relabel.as_view(), name="bulk-relabel"),
    path("bulk/delete/", bulk.Delete.as_view(), name="bulk-delete"),
    path("bulk/rhythm/", bulk.Paint.as_view(), name="bulk-rhythm"),
    path("bulk/undo/", bulk.Undo.as_view(), name="bulk-undo"),
    path("submit/", review.Submit.as_view(), name="submit"),
    path("approve/", review.Approve.as_view(), name="approve"),
    path("return/", review.Return.as_view(), name="return"),
    path("reopen/", review.Reopen.as_view(), name="reopen"),
]

of_project: list[URLPattern | URLResolver] = [
    path("", projects.OneProject.as_view(), name="project"),
    path("members/", projects.Members.as_view(), name="members"),
    path("members/<int:member>/", projects.OneMember.as_view(), name="member"),
    path("invitations/", projects.Invitations.as_view(), name="invitations"),
    path("uploads/", uploads.Uploads.as_view(), name="uploads"),
    path("uploads/<int:upload>/import/", uploads.Import.as_view(), name="import"),
    path("sample/", uploads.Sample.as_view(), name="sample"),
    path("recordings/", recordings.Recordings.as_view(), name="recordings"),
    path("recordings/<int:recording>/", include(of_recording)),
    path("queue/next/", review.NextToLabel.as_view(), name="next"),
    path("reviews/", review.WaitingForReview.as_view(), name="reviews"),
    path("releases/", releases.Releases.as_view(), name="releases"),
    path("releases/<str:name>/", releases.OneRelease.as_view(), name="release"),
    path("releases/<str:name>/manifest/", releases.Manifest.as_view(), name="manifest"),
    path("releases/<str:name>/downloads/<str:kind>/", releases.Packed.as_view(), name="download"),
    path("architectures/", registry.Architectures.as_view(), name="architectures"),
    path("trainings/", registry.Trainings.as_view(), name="trainings"),
    path("models/", registry.Versions.as_view(), name="models"),
    path("models/current/", registry.Current.as_view(), name="current"),
    path("models/rollback/", registry.RollBack.as_view(), name="rollback"),
    path("models/<int:model>/", registry.OneVersion.as_view(), name="model"),
    path("models/<int:model>/download/", registry.VersionFiles.as_view(), name="model-download"),
    path("models/<int:model>/promote/", registry.Promote.as_view(), name="promote"),
    path("models/<int:model>/evaluate/", registry.Evaluate.as_view(), name="evaluate"),
    path("jobs/", jobs.Jobs.as_view(), name="jobs"),
    path("jobs/<int:job>/", jobs.OneJob.as_view(), name="job"),
    path("jobs/<int:job>/cancel/", jobs.Cancel.as_view(), name="cancel"),
]

urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("tokens/", tokens.Tokens.as_view(), name="tokens"),
    path("tokens/<int:token>/", tokens.OneToken.as_view(), name="token"),
    path("projects/", projects.Projects.as_view(), name="projects"),
    path("projects/<slug:slug>/", include(of_project)),
]
