groups:
  - name: faultmesh
    rules:
      - alert: FaultmeshNoCoordinator
        expr: absent(faultmesh_coordinator_active == 1)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No coordinator is in charge. Check that one is running and can reach NATS.
      - alert: FaultmeshNoWorkers
        expr: sum(faultmesh_jobs{state="running"}) > 0 and sum(faultmesh_workers) == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: Jobs are waiting and no worker is registered. Start a worker.
      - alert: FaultmeshJobFailed
        expr: sum(increase(faultmesh_jobs_ended_total{state="failed"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A job has failed. "faultmesh jobs watch ID" gives the cause.
      - alert: FaultmeshTasksStalled
        # "unless" holds even where no task has been answered yet, and so the count may have no series.
        expr: sum(faultmesh_outstanding_tasks) > 0 unless sum(increase(faultmesh_task_round_trip_seconds_count[5m])) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: No task has ended for half an hour. Check that there are workers and that they reach NATS, or lower --limit.
      - alert: FaultmeshStoreUnavailable
        expr: min(faultmesh_store_available) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: JetStream is unavailable, and jobs wait. Check that most of the broker's nodes are running.
      - alert: FaultmeshStoreFilling
        expr: max(faultmesh_store_used_bytes / faultmesh_store_limit_bytes) > 0.7
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The store is over 70% full, and at 80% it refuses new jobs. Delete jobs, or raise max_file_store.
      - alert: FaultmeshStoreFull
        expr: max(faultmesh_store_full) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The store refuses new jobs. Delete jobs, or raise max_file_store.
      - alert: FaultmeshManyRedeliveries
        expr: sum(increase(faultmesh_worker_redeliveries_total[10m])) > 20
        labels: { severity: warning }
        annotations:
          summary: Tasks keep being redelivered. Workers may be crashing or running out of memory.
