# promtool test rules alerts.test.yml
# Each alert is silent while all is well, and fires once it is not.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - { series: "faultmesh_coordinator_active", values: 1x4 0x10 }
    alert_rule_test:
      - { eval_time: 4m, alertname: FaultmeshNoCoordinator, exp_alerts: [] }
      - eval_time: 10m
        alertname: FaultmeshNoCoordinator
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No coordinator is in charge. Check that one is running and can reach NATS.
  - interval: 1m
    input_series:
      - { series: 'faultmesh_jobs{state="running"}', values: 1x15 }
      - { series: "faultmesh_workers", values: 2x4 0x10 }
    alert_rule_test:
      - { eval_time: 4m, alertname: FaultmeshNoWorkers, exp_alerts: [] }
      - eval_time: 10m
        alertname: FaultmeshNoWorkers
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Jobs are waiting and no worker is registered. Start a worker.
  - interval: 1m
    input_series:
      - { series: 'faultmesh_jobs_ended_total{state="failed"}', values: 0x4 1x10 }
    alert_rule_test:
      - { eval_time: 4m, alertname: FaultmeshJobFailed, exp_alerts: [] }
      - eval_time: 10m
        alertname: FaultmeshJobFailed
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A job has failed. "faultmesh jobs watch ID" gives the cause.
  - interval: 1m
    input_series:
      - { series: "faultmesh_outstanding_tasks", values: 4x60 }
      - { series: "faultmesh_workers", values: 2x60 }
      - { series: "faultmesh_task_round_trip_seconds_count", values: 0+100x5 500x55 }
    alert_rule_test:
      - { eval_time: 4m, alertname: FaultmeshTasksStalled, exp_alerts: [] }
      - eval_time: 45m
        alertname: FaultmeshTasksStalled
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: No task has ended for half an hour. Check that there are workers and that they reach NATS, or lower --limit.
  # No worker has ever come, so no task has been answered.
  - interval: 1m
    input_series:
      - { series: "faultmesh_outstanding_tasks", values: 0x9 4x50 }
      - { series: "faultmesh_workers", values: 0x60 }
    alert_rule_test:
      - { eval_time: 35m, alertname: FaultmeshTasksStalled, exp_alerts: [] }
      - eval_time: 45m
        alertname: FaultmeshTasksStalled
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: No task has ended for half an hour. Check that there are workers and that they reach NATS, or lower --limit.
  - interval: 1m
    input_series:
      - { series: "faultmesh_store_available", values: 1x4 0x10 }
    alert_rule_test:
      - { eval_time: 4m, alertname: FaultmeshStoreUnavailable, exp_alerts: [] }
      - eval_time: 12m
        alertname: FaultmeshStoreUnavailable
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: JetStream is unavailable, and jobs wait. Check that most of the broker's nodes are running.
  - interval: 1m
    input_series:
      - { series: "faultmesh_store_used_bytes", values: 60x4 75x10 }
      - { series: "faultmesh_store_limit_bytes", values: 100x15 }
    alert_rule_test:
      - { eval_time: 4m, alertname: FaultmeshStoreFilling, exp_alerts: [] }
      - eval_time: 12m
        alertname: FaultmeshStoreFilling
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: The store is over 70% full, and at 80% it refuses new jobs. Delete jobs, or raise max_file_store.
  - interval: 1m
    input_series:
      - { series: "faultmesh_store_full", values: 0x4 1x10 }
    alert_rule_test:
      - { eval_time: 4m, alertname: FaultmeshStoreFull, exp_alerts: [] }
      - eval_time: 12m
        alertname: FaultmeshStoreFull
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: The store refuses new jobs. Delete jobs, or raise max_file_store.
  - interval: 1m
    input_series:
      - { series: "faultmesh_worker_redeliveries_total", values: 0x4 10+10x10 }
    alert_rule_test:
      - { eval_time: 4m, alertname: FaultmeshManyRedeliveries, exp_alerts: [] }
      - eval_time: 10m
        alertname: FaultmeshManyRedeliveries
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Tasks keep being redelivered. Workers may be crashing or running out of memory.
