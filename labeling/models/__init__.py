from labeling.models.jobs import Job
from labeling.models.people import Author, Invitation, Membership, Role, Token, User
from labeling.models.projects import Project
from labeling.models.readings import Acceptance, Decision, Edit, Reading, Revision, State, Viewing
from labeling.models.recordings import Proposal, Recording, Split, Subject, Upload
from labeling.models.registry import CurrentModel, Evaluation, ModelVersion, Promotion
from labeling.models.releases import Download, Release, ReleasedLayer, ReleasedRecording

__all__ = [
    "Acceptance",
    "Author",
    "CurrentModel",
    "Decision",
    "Download",
    "Edit",
    "Evaluation",
    "Invitation",
    "Job",
    "Membership",
    "ModelVersion",
    "Project",
    "Promotion",
    "Proposal",
    "Reading",
    "Recording",
    "Release",
    "ReleasedLayer",
    "ReleasedRecording",
    "Revision",
    "Role",
    "Split",
    "State",
    "Subject",
    "Token",
    "Upload",
    "User",
    "Viewing",
]
