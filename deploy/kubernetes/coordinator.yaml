apiVersion: v1
kind: Service
metadata: { name: faultmesh-coordinator }
spec:
  selector: { app: faultmesh-coordinator }
  ports: [{ name: grpc, port: 7420 }]
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: faultmesh-coordinator }
spec:
  replicas: 1
  # A new coordinator stands by, and so is not ready, until the old one has stopped.
  strategy: { type: Recreate }
  selector: { matchLabels: { app: faultmesh-coordinator } }
  template:
    metadata:
      labels: { app: faultmesh-coordinator }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9420" }
    spec:
      automountServiceAccountToken: false
      # Service links would set variables that start with FAULTMESH_.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 40
      securityContext: { runAsNonRoot: true }
      containers:
        - name: coordinator
          image: faultmesh:0.1.0
          args: [coordinator, --listen, "0.0.0.0:7420"]
          env:
            - { name: FAULTMESH_NATS, value: "nats://faultmesh-nats:4222" }
            - { name: FAULTMESH_METRICS, value: "0.0.0.0:9420" }
            - { name: FAULTMESH_METRICS_PUBLIC, value: "true" }
          envFrom: [{ secretRef: { name: faultmesh } }]
          securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true }
          ports: [{ name: grpc, containerPort: 7420 }, { name: metrics, containerPort: 9420 }]
          # By HTTP, because the gRPC probe does not speak TLS. Reading a huge netlist can hold up the answer for minutes.
          readinessProbe: { httpGet: { path: /readyz, port: metrics }, timeoutSeconds: 10 }
          livenessProbe:
            {
              httpGet: { path: /healthz, port: metrics },
              timeoutSeconds: 10,
              periodSeconds: 30,
              failureThreshold: 30,
            }
          resources: { requests: { cpu: "1", memory: 2Gi } }
