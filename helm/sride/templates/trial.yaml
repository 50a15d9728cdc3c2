{{- define "sride.trial.kafka" -}}
{{- /* Kafka 4.2 cannot open what 4.3 has stored. */}}
{{- $image := .Values.trial.kafkaImage }}
{{- with lookup "apps/v1" "StatefulSet" .Release.Namespace (printf "%s-kafka" (include "sride.name" .)) }}
{{- $running := (first .spec.template.spec.containers).image }}
{{- if and (contains ":4.3." $running) (contains ":4.2." $image) }}{{ $image = $running }}{{ end }}
{{- end -}}
image: {{ quote $image }}
{{- /* The image writes its configuration when it starts. */}}
{{ include "sride.restricted" false }}
env:
  - {name: KAFKA_NODE_ID, value: "1"}
  - {name: KAFKA_PROCESS_ROLES, value: "broker,controller"}
  - {name: KAFKA_LISTENERS, value: "PLAINTEXT://:9092,CONTROLLER://127.0.0.1:9093"}
  - {name: KAFKA_ADVERTISED_LISTENERS, value: "PLAINTEXT://{{ include "sride.brokers" . }}"}
  - {name: KAFKA_CONTROLLER_LISTENER_NAMES, value: CONTROLLER}
  - {name: KAFKA_CONTROLLER_QUORUM_VOTERS, value: "1@127.0.0.1:9093"}
  - {name: KAFKA_LOG_DIRS, value: /var/lib/kafka/data/log}
  - {name: KAFKA_AUTO_CREATE_TOPICS_ENABLE, value: "false"}
  - {name: KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS, value: "0"}
  - {name: KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR, value: "1"}
  - {name: KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR, value: "1"}
  - {name: KAFKA_TRANSACTION_STATE_LOG_MIN_ISR, value: "1"}
  - {name: KAFKA_HEAP_OPTS, value: -Xms512m -Xmx512m}
volumeMounts: [{name: data, mountPath: /var/lib/kafka/data}]
resources:
  requests: {cpu: 250m, memory: 1Gi}
  limits: {memory: 1536Mi}
{{- end }}

{{- define "sride.trial.redis" -}}
image: {{ quote .Values.trial.redisImage }}
{{ include "sride.restricted" true }}
args: [redis-server, --appendonly, "yes", --save, "", --maxmemory-policy, noeviction]
volumeMounts: [{name: data, mountPath: /data}]
resources:
  requests: {cpu: 100m, memory: 256Mi}
  limits: {memory: 1Gi}
{{- end }}

{{- define "sride.trial.replayPod" -}}
spec:
  {{- include "sride.pod" (list $ .Values.pods.user) | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: replay
      args: [replay, atlanta, --name, atlanta-replay, --from, "6:00", --speed, {{ quote .Values.trial.replay.speed }}]
      {{- include "sride.container" (list $ "replay") | nindent 6 }}
      {{- pick (include "sride.settings" (list $ "replay") | fromYaml) "env" | toYaml | nindent 6 }}
      {{- pick .Values.setup "resources" | toYaml | nindent 6 }}
{{- end }}

{{- if .Values.trial.enabled }}
{{- /* Each image's own user. */}}
{{- range $server, $facts := dict "kafka" (dict "port" 9092 "user" 1000) "redis" (dict "port" 6379 "user" 999) }}
{{- $it := list $ $server }}
---
apiVersion: v1
kind: Service
{{ include "sride.metadata" $it }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  ports: [{name: {{ $server }}, port: {{ $facts.port }}}]
  selector:
    {{- include "sride.selector" $it | nindent 4 }}
---
apiVersion: apps/v1
kind: StatefulSet
{{ include "sride.metadata" $it }}
spec:
  serviceName: {{ include "sride.name" $ }}-{{ $server }}
  replicas: 1
  persistentVolumeClaimRetentionPolicy: {whenDeleted: Delete}
  selector:
    matchLabels:
      {{- include "sride.selector" $it | nindent 6 }}
  template:
    {{- include "sride.podMetadata" $it | nindent 4 }}
    spec:
      {{- include "sride.pod" (list $ $facts.user) | nindent 6 }}
      containers:
        - name: {{ $server }}
          {{- include (print "sride.trial." $server) $ | nindent 10 }}
          ports: [{name: {{ $server }}, containerPort: {{ $facts.port }}}]
          readinessProbe:
            tcpSocket: {port: {{ $server }}}
            periodSeconds: 5
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: {{ $.Values.trial.storage }}}}
        {{- with $.Values.trial.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
{{- end }}
{{- if .Values.trial.replay.enabled }}
---
{{ include "sride.job" (list $ "replay" (include "sride.trial.replayPod" .)) }}
{{- end }}
{{- end }}
