# Counts one day in 16 shards. An example: it has not been run against a real cluster.
# When it is complete: urltally merge s3://reports/2026-12-20/ -o s3://reports/2026-12-20.parquet
apiVersion: batch/v1
kind: Job
metadata:
  name: urltally-shards
spec:
  completionMode: Indexed
  completions: 16
  parallelism: 16
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: urltally
          image: urltally:0.3.0
          args:
            - s3://logs/akamai/2026-12-20/
            - --shard=$(SHARD)/16
            - --save=s3://reports/2026-12-20/$(SHARD).tally
            - --top=0
          env:
            - name: SHARD
              valueFrom:
                fieldRef: { fieldPath: "metadata.annotations['batch.kubernetes.io/job-completion-index']" }
          envFrom: [{ secretRef: { name: urltally-s3 } }]
          resources:
            limits: { cpu: "2", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts: [{ name: spill, mountPath: /tmp }]
      volumes: [{ name: spill, emptyDir: {} }]
