# Deploys a project to a Prefect server that you already run; docs/operation.md gives the commands.
# OUTLAST_PROJECT is the absolute path of the project's folder, as the worker sees it.
name: outlast

# Outlast is installed beside the worker, so there is no code to fetch.
pull: []

definitions:
  # Set this to the project's time zone, which decides when a week or a month has ended.
  timezone: &timezone UTC
  deployment: &deployment
    entrypoint: outlast.flows.nightly
    work_pool: {name: outlast}
    concurrency_limit: {limit: 1, collision_strategy: ENQUEUE}

deployments:
  - <<: *deployment
    name: nightly
    description: The whole history, up to now.
    parameters: {project: "{{ $OUTLAST_PROJECT }}"}
    schedules: [{cron: "0 2 * * *", timezone: *timezone}]

  # These two come before that night's run, which so stays in reports/latest.
  - <<: *deployment
    name: weekly
    description: The week just ended.
    parameters: {project: "{{ $OUTLAST_PROJECT }}", period: last-week}
    schedules: [{cron: "30 1 * * 1", timezone: *timezone}]

  - <<: *deployment
    name: monthly
    description: The month just ended.
    parameters: {project: "{{ $OUTLAST_PROJECT }}", period: last-month}
    schedules: [{cron: "45 1 1 * *", timezone: *timezone}]
