# Three nodes, of which one may fail. All three files need this secret; make each token with "openssl rand -hex 32":
#   kubectl create secret generic faultmesh --from-literal=FAULTMESH_TOKEN=... --from-literal=FAULTMESH_NATS_TOKEN=...
apiVersion: v1
kind: ConfigMap
metadata: { name: faultmesh-nats }
data:
  nats.conf: |
    http_port: 8222
    jetstream {
      store_dir: /data
      # Keep it below the size of the volume: a server whose disk is full turns JetStream off.
      max_file_store: 8GB
      max_memory_store: 512MB
      # Otherwise a power cut can lose what the last two minutes have stored.
      sync_interval: always
    }
---
apiVersion: v1
kind: Service
metadata: { name: faultmesh-nats }
spec:
  selector: { app: faultmesh-nats }
  ports: [{ name: client, port: 4222 }]
---
# The nodes find each other by these names, and must do so before any of them is ready.
apiVersion: v1
kind: Service
metadata: { name: faultmesh-nats-nodes }
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: { app: faultmesh-nats }
  ports: [{ name: routes, port: 6222 }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: faultmesh-nats }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: faultmesh-nats } }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: { name: faultmesh-nats }
spec:
  serviceName: faultmesh-nats-nodes
  replicas: 3
  podManagementPolicy: Parallel
  selector: { matchLabels: { app: faultmesh-nats } }
  template:
    metadata: { labels: { app: faultmesh-nats } }
    spec:
      automountServiceAccountToken: false
      securityContext: { runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000 }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: { app: faultmesh-nats } }
      containers:
        - name: nats
          image: nats:2.15-alpine
          args:
            - --config=/etc/faultmesh/nats.conf
            - --name=$(POD_NAME)
            - --auth=$(FAULTMESH_NATS_TOKEN)
            - --cluster_name=faultmesh
            - --cluster=nats://route:$(FAULTMESH_NATS_TOKEN)@0.0.0.0:6222
            - "--routes=\
              nats://route:$(FAULTMESH_NATS_TOKEN)@faultmesh-nats-0.faultmesh-nats-nodes:6222,\
              nats://route:$(FAULTMESH_NATS_TOKEN)@faultmesh-nats-1.faultmesh-nats-nodes:6222,\
              nats://route:$(FAULTMESH_NATS_TOKEN)@faultmesh-nats-2.faultmesh-nats-nodes:6222"
            # Clients come back through the service, not by the address of a pod that may be gone.
            - --no_advertise
          env:
            - { name: POD_NAME, valueFrom: { fieldRef: { fieldPath: metadata.name } } }
            - { name: GOMEMLIMIT, value: 1600MiB }
          envFrom: [{ secretRef: { name: faultmesh } }]
          ports:
            - { name: client, containerPort: 4222 }
            - { name: routes, containerPort: 6222 }
            - { name: monitor, containerPort: 8222 }
          # A node has started once it has caught up with the others, so an update takes down one at a time.
          startupProbe: { httpGet: { path: /healthz, port: monitor }, failureThreshold: 90 }
          readinessProbe: { httpGet: { path: "/healthz?js-server-only=true", port: monitor } }
          livenessProbe:
            { httpGet: { path: "/healthz?js-enabled-only=true", port: monitor }, periodSeconds: 30 }
          resources: { requests: { cpu: 500m, memory: 2Gi } }
          volumeMounts:
            - { name: jobs, mountPath: /data }
            - { name: config, mountPath: /etc/faultmesh }
      volumes: [{ name: config, configMap: { name: faultmesh-nats } }]
  volumeClaimTemplates:
    - metadata: { name: jobs }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 10Gi } }
