"""One Prefect deployment a trial."""

import hashlib
import os
import re
from collections.abc import Sequence
from typing import cast
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.states import Scheduled
from prefect.types.entrypoint import EntrypointType

from flows.orchestration.settings import DISCREET
from flows.schedule import deployed
from flows.schedule.served import Served
from schemas.errors import Refusal
from schemas.plan.schedule import Schedule
from tasks.record.ledger import now
from tasks.schedule.cron import spell_out


def cron_schedule(schedule: Schedule) -> CronSchedule:
    line, either = spell_out(schedule)
    return CronSchedule(cron=line, timezone=schedule.zone.key, day_or=either)


def hand_to_pool(trials: Sequence[Served], pool: str) -> None:
    with get_client(sync_client=True) as client:
        try:
            client.read_work_pool(pool)
        except ObjectNotFound:
            raise Refusal(
                f"The Prefect server has no work pool {pool!r}. "
                "Make it with `prefect work-pool create NAME --type process`."
            ) from None
    for trial in trials:
        register(trial, pool)


def register(trial: Served, pool: str | None = None) -> UUID:
    # Two folders may hold trials of one id, and Prefect bars some characters from names.
    place = hashlib.sha256(os.fsencode(trial.folder)).hexdigest()[:6]
    # A blocked trial must not fill a worker. Without a pool, `serve` sees to that itself.
    one_run = ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW)
    deployment = RunnerDeployment.from_flow(
        deployed.tick,
        name=f"{re.sub(r'[^A-Za-z0-9_-]+', '-', trial.trial)}-{place}",
        schedules=[cron_schedule(trial.schedule)],
        parameters={"folder": str(trial.folder)},
        paused=False,
        entrypoint_type=EntrypointType.MODULE_PATH,
        job_variables={"env": DISCREET} if pool else None,
        concurrency_limit=one_run if pool else None,
    )
    # Set even when None, which takes the deployment back from the pool that an earlier `serve` gave it to.
    deployment.work_pool_name = pool
    return cast(UUID, deployment.apply())


def catch_up(client: SyncPrefectClient, deployment: UUID, missed: bool) -> None:
    """Put one run in the place of all those that went by."""
    overdue = FlowRunFilter.model_validate(
        {"state": {"type": {"any_": ["SCHEDULED"]}}, "expected_start_time": {"before_": now()}}
    )
    ours = DeploymentFilter.model_validate({"id": {"any_": [deployment]}})
    while runs := client.read_flow_runs(flow_run_filter=overdue, deployment_filter=ours):
        missed = True
        for run in runs:
            client.delete_flow_run(run.id)
    if missed:
        client.create_flow_run_from_deployment(deployment, state=Scheduled())
