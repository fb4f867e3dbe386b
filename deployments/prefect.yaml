# For a team with a Prefect work pool. Its workers need nordcurve installed, and the home mounted.
# Set the pool and the home here, keep the times equal to [schedule] in nordcurve.toml, and run:
#     prefect deploy --all --prefect-file deployments/prefect.yaml
name: nordcurve
pull: []

definitions:
  common: &common
    name: nordcurve
    work_pool:
      name: nordcurve
      job_variables:
        env:
          DO_NOT_TRACK: "1"
    parameters:
      home: /srv/nordcurve

deployments:
  - <<: *common
    entrypoint: nordcurve.flows.scheduled.daily_flow
    schedules:
      - cron: "0 18 * * 1-5"
        timezone: Europe/Copenhagen
  - <<: *common
    entrypoint: nordcurve.flows.scheduled.watchdog_flow
    schedules:
      - cron: "0 21 * * *"
        timezone: Europe/Copenhagen
  - <<: *common
    entrypoint: nordcurve.flows.deduction.quarterly_deduction
    schedules:
      - cron: "0 7 5 1,4,7,10 *"
        timezone: Europe/Copenhagen
  - <<: *common
    entrypoint: nordcurve.flows.publish.publish_flow
  - <<: *common
    entrypoint: nordcurve.flows.publish.backfill_flow
