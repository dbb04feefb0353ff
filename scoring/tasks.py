"""What the worker runs."""

from django_tasks import TaskContext, task

from scoring.actions.running import run_fit
from scoring.models import Fit


@task(takes_context=True)
def compute_fit(context: TaskContext, fit_id: int) -> None:
    """A task that another has replaced, or whose study is gone, does nothing."""
    if fit := Fit.objects.filter(pk=fit_id, task=context.task_result.id).first():
        run_fit(fit=fit, failures=context.attempt - 1)
