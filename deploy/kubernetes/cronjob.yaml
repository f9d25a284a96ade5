# Adds each hour's new objects to a running total. An example: it has not been run against a real cluster.
# It expects the Secret urltally-s3 (AWS_ACCESS_KEY_ID and so on). The total is kept in a bucket, so it needs no
# lasting volume.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: urltally
spec:
  schedule: "10 * * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      template:
        spec:
          restartPolicy: OnFailure
          securityContext: { runAsNonRoot: true }
          containers:
            - name: urltally
              image: urltally:0.2.0
              args: ["s3://logs/akamai/", --state, "s3://reports/state/", -o, "s3://reports/urls.parquet"]
              envFrom: [{ secretRef: { name: urltally-s3 } }]
              resources:
                limits: { cpu: "2", memory: 2Gi }
              volumeMounts:
                - { name: spill, mountPath: /tmp }
          volumes:
            - { name: spill, emptyDir: {} }
