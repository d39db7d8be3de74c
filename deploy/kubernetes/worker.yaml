apiVersion: apps/v1
kind: Deployment
metadata: { name: faultmesh-worker }
spec:
  replicas: 4
  selector: { matchLabels: { app: faultmesh-worker } }
  template:
    metadata:
      labels: { app: faultmesh-worker }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9420" }
    spec:
      automountServiceAccountToken: false
      # Service links would set variables that start with FAULTMESH_.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 40
      securityContext: { runAsNonRoot: true }
      containers:
        - name: worker
          image: faultmesh:0.1.0
          args: [worker, --coordinator, "faultmesh-coordinator:7420", --threads, "2"]
          env:
            - { name: FAULTMESH_NATS, value: "nats://faultmesh-nats:4222" }
            - { name: FAULTMESH_METRICS, value: "0.0.0.0:9420" }
            - { name: FAULTMESH_METRICS_PUBLIC, value: "true" }
          envFrom: [{ secretRef: { name: faultmesh } }]
          securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true }
          ports: [{ name: metrics, containerPort: 9420 }]
          readinessProbe: { httpGet: { path: /readyz, port: metrics }, timeoutSeconds: 10 }
          livenessProbe:
            {
              httpGet: { path: /healthz, port: metrics },
              timeoutSeconds: 10,
              periodSeconds: 30,
              failureThreshold: 10,
            }
          resources: { requests: { cpu: "2", memory: 2Gi } }
