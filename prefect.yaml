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
    work_pool:
      name: tieline
      job_variables:
        env: # Prefect reports usage to outside hosts unless it is told not to.
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"
