from labeling.models.evidence import AuditEntry, Sitting, Submission, Tally
from labeling.models.jobs import Job, Presence
from labeling.models.live import Chunk, Device, LiveBlock, LiveEvent, LiveTest, Watch
from labeling.models.people import Author, FailedTry, Identity, Invitation, Membership, Role, Token, User
from labeling.models.projects import Order, Project
from labeling.models.readings import Acceptance, Decision, Edit, Reading, Revision, State, Viewing
from labeling.models.recordings import Proposal, Recording, Split, Subject, Upload, UploadedFile, UploadStrip
from labeling.models.registry import (
    CascadeScore,
    Conversion,
    CurrentModel,
    Evaluation,
    Grid,
    LiveModel,
    ModelVersion,
    Promotion,
)
from labeling.models.releases import Download, Release, ReleasedLayer, ReleasedRecording
from labeling.models.threads import Remark, Thread
from labeling.models.work import Assignment, Queue

__all__ = [
    "Acceptance",
    "Assignment",
    "AuditEntry",
    "Author",
    "CascadeScore",
    "Chunk",
    "Conversion",
    "CurrentModel",
    "Decision",
    "Device",
    "Download",
    "Edit",
    "Evaluation",
    "FailedTry",
    "Grid",
    "Identity",
    "Invitation",
    "Job",
    "LiveBlock",
    "LiveEvent",
    "LiveModel",
    "LiveTest",
    "Membership",
    "ModelVersion",
    "Order",
    "Presence",
    "Project",
    "Promotion",
    "Proposal",
    "Queue",
    "Reading",
    "Recording",
    "Release",
    "ReleasedLayer",
    "ReleasedRecording",
    "Remark",
    "Revision",
    "Role",
    "Sitting",
    "Split",
    "State",
    "Subject",
    "Submission",
    "Tally",
    "Thread",
    "Token",
    "Upload",
    "UploadStrip",
    "UploadedFile",
    "User",
    "Viewing",
    "Watch",
]
