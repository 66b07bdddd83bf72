from labeling.models.discussions import Remark, Thread
from labeling.models.episodes import EpisodeVerdict
from labeling.models.evidence import ActiveTime, AuditEntry, Submission, Tally
from labeling.models.free_fields import FieldValue, FreeField
from labeling.models.gold import RetiredGold
from labeling.models.jobs import Job, WorkerHeartbeat
from labeling.models.live import Chunk, Device, LiveBlock, LiveEvent, LiveState, LiveTest
from labeling.models.people import (
    Author,
    Identity,
    Invitation,
    MailFailure,
    Membership,
    PasswordLink,
    Removal,
    Role,
    ThrottledAttempt,
    Token,
    User,
)
from labeling.models.projects import Order, Project
from labeling.models.queues import Assignment, Queue
from labeling.models.readings import (
    Acceptance,
    ApprovedLabel,
    Decision,
    Edit,
    EditPart,
    Reading,
    Revision,
    State,
    Viewing,
)
from labeling.models.recordings import (
    ImportedRecord,
    Proposal,
    Recording,
    Split,
    Subject,
    Upload,
    UploadedFile,
    UploadStrip,
)
from labeling.models.registry import (
    CascadeScore,
    Conversion,
    CurrentModel,
    CustomModel,
    Evaluation,
    Grid,
    LiveModel,
    ModelVersion,
    OutsideModel,
    Prediction,
    Promotion,
)
from labeling.models.releases import Download, Release, ReleasedLayer, ReleasedRecording
from labeling.models.reports import ReportDraft
from labeling.models.study import ApprovedFigures, Reread
from labeling.models.summaries import StoredFeatures, Summary
