# A server that takes pushed logs. An example: it has not been run against a real cluster. It expects a Secret:
#   kubectl create secret generic urltally-tokens --from-literal=push=$(openssl rand -hex 24) --from-literal=read=$(openssl rand -hex 24)
# For senders outside the cluster, add an Ingress with TLS, and raise its limit on the size of a body.
apiVersion: v1
kind: Service
metadata:
  name: urltally
spec:
  selector: { app.kubernetes.io/name: urltally, app.kubernetes.io/component: server }
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: urltally
spec:
  serviceName: urltally
  # Each replica keeps its own total, so a retry that reached another one would be counted twice.
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: urltally, app.kubernetes.io/component: server }
  template:
    metadata:
      labels: { app.kubernetes.io/name: urltally, app.kubernetes.io/component: server }
    spec:
      automountServiceAccountToken: false
      # The Service's name would add variables that start with URLTALLY_.
      enableServiceLinks: false
      # Time to finish the batches that it has accepted.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: urltally
          image: urltally:0.3.0
          args: [serve, --state, /data/state, --listen, "0.0.0.0:8080", --by, endpoint, --metrics, errors]
          env:
            - name: URLTALLY_PUSH_TOKEN
              valueFrom: { secretKeyRef: { name: urltally-tokens, key: push } }
            - name: URLTALLY_READ_TOKEN
              valueFrom: { secretKeyRef: { name: urltally-tokens, key: read } }
          ports:
            - { name: http, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          # Patient, because a restart takes away the only server.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: { cpu: 500m, memory: 1Gi }
            limits: { cpu: "2", memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: spill, mountPath: /tmp }
      volumes:
        - { name: spill, emptyDir: {} }
  volumeClaimTemplates:
    # A block volume, not a network file system: one server uses the state at a time.
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }
