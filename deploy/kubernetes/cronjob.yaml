# Adds each hour's new objects to the total of their day. An example: it has not been run against a real cluster.
# It expects logs under a prefix for each UTC day, and the Secret urltally-s3 (AWS_ACCESS_KEY_ID and so on).
#
# A state keeps a record of every object that it has counted, even under --retain, so each day has a state of its own.
# Give s3://reports/state/ a lifecycle rule that deletes objects after 30 days. Until then, any days can be added up:
#   urltally merge s3://reports/state/2026-12-19/ s3://reports/state/2026-12-20/
apiVersion: batch/v1
kind: CronJob
metadata:
  name: urltally
spec:
  schedule: "10 * * * *"
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 300
  jobTemplate:
    spec:
      # Under Forbid, a run that hangs would hold up all later ones. One that is killed leaves the old total.
      activeDeadlineSeconds: 3000
      backoffLimit: 2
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
              command: [sh, -c]
              # The day before is read too, for objects that come late.
              args:
                - |
                  status=0
                  for day in $(date -u -d '25 hours ago' +%F) $(date -u -d '1 hour ago' +%F); do
                    urltally "s3://logs/akamai/$day/" --state "s3://reports/state/$day/" \
                      -o "s3://reports/urls/$day.parquet" || status=$?
                  done
                  exit $status
              envFrom: [{ secretRef: { name: urltally-s3 } }]
              resources:
                limits: { cpu: "2", memory: 2Gi }
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: { drop: [ALL] }
              volumeMounts:
                - { name: spill, mountPath: /tmp }
          volumes:
            - { name: spill, emptyDir: {} }
