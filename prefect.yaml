# Deploys the study to a Prefect server: see docs/guides/operations.md.
name: tieline

deployments:
  - name: daily
    description: Studies a case every morning, and publishes its tables and report.
    entrypoint: tieline.flows.study:study
    # A relative path starts from the folder in which `prefect deploy` was run.
    parameters:
      case: null # the bundled Gansu example
      out: null # results/<case name>
    schedules:
      - cron: "0 6 * * *"
        timezone: Asia/Shanghai
    work_pool: &pool
      name: tieline
      job_variables:
        env: # Prefect reports usage to outside hosts unless it is told not to.
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"

  # The other studies. Give one `schedules`, as above, or start it from the UI.
  - name: hosting-capacity
    description: Finds how much wind and PV can be connected at a target utilisation.
    entrypoint: tieline.flows.seek:seek
    parameters: { case: null, out: null, utilisation: 90 }
    work_pool: *pool

  - name: uncertainty
    description: Studies a case under its weather years and draws of forced outages.
    entrypoint: tieline.flows.ensemble:ensemble
    parameters: { case: null, out: null, utilisation: 90, draws: 10 }
    work_pool: *pool

  - name: remedies
    description: Ranks remedies by the energy that they save, and by cost.
    entrypoint: tieline.flows.measures:measures
    parameters: { case: null, out: null }
    work_pool: *pool

  - name: plan
    description: Studies each year of a plan, with its balances and its headroom at a target.
    entrypoint: tieline.flows.plan:plan
    parameters: { case: null, out: null, utilisation: 90 }
    work_pool: *pool

  - name: calibration
    description: Fits a case to its measured curtailment. Give it a case that has some.
    entrypoint: tieline.flows.calibrate:calibrate
    parameters: { case: null, out: null }
    work_pool: *pool
