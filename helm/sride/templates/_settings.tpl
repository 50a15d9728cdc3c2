{{/*
What a component is told, and no more, as YAML with `env`, `volumeMounts` and `volumes`.
$values are plain, $secrets come from a Secret, and $files are mounted from one.
*/}}
{{- define "sride.settings" -}}
{{- $ := first . }}
{{- $component := last . }}
{{- $kafka := $.Values.kafka }}
{{- $values := dict "SRIDE_KAFKA" (include "sride.brokers" $) "SRIDE_KAFKA_PREFIX" $kafka.prefix }}
{{- $_ := set $values "SRIDE_KAFKA_TLS" $kafka.tls }}
{{- $_ = set $values "SRIDE_KAFKA_USER" $kafka.user }}
{{- $_ = set $values "SRIDE_KAFKA_MECHANISM" (and $kafka.user $kafka.mechanism) }}
{{- $secrets := dict "SRIDE_KAFKA_PASSWORD" $kafka.password }}
{{- $files := dict "SRIDE_KAFKA_CA_FILE" $kafka.caCertificate }}
{{- $_ = set $files "SRIDE_KAFKA_CERT_FILE" $kafka.clientCertificate }}
{{- $_ = set $files "SRIDE_KAFKA_KEY_FILE" $kafka.clientKey }}

{{- if has $component (list "setup" "replay") }}
{{- $_ = set $values "SRIDE_RETENTION_DAYS" $kafka.retentionDays }}
{{- $_ = set $values "SRIDE_REPLICAS" $kafka.replicas }}
{{- else }}
{{- $_ = set $values "SRIDE_PORT" 8000 }}
{{- end }}

{{- if has $component (list "ingest" "matcher" "notifier") }}
{{- $_ = set $values "SRIDE_REDIS" (include "sride.redisUrl" $) }}
{{- $_ = set $secrets "SRIDE_REDIS_PASSWORD" $.Values.redis.password }}
{{- $_ = set $files "SRIDE_REDIS_CA_FILE" $.Values.redis.caCertificate }}
{{- with dig "sentinel" "addresses" list $.Values.redis }}
{{- $_ = set $values "SRIDE_REDIS_SENTINELS" (join "," .) }}
{{- $_ = set $values "SRIDE_REDIS_SENTINEL_MASTER" $.Values.redis.sentinel.master }}
{{- $_ = set $secrets "SRIDE_REDIS_SENTINEL_PASSWORD" $.Values.redis.sentinel.password }}
{{- end }}
{{- end }}

{{- if eq $component "ingest" }}
{{- $_ = set $secrets "SRIDE_API_KEY" (include "sride.apiKey" $ | fromYaml) }}
{{- $_ = set $files "SRIDE_KEYS_FILE" $.Values.auth.keysFile }}
{{- else if eq $component "notifier" }}
{{- $_ = set $values "SRIDE_WEBHOOK_URL" $.Values.webhooks.url }}
{{- $_ = set $secrets "SRIDE_WEBHOOK_SECRET" $.Values.webhooks.secret }}
{{- $_ = set $files "SRIDE_WEBHOOKS_FILE" $.Values.webhooks.file }}
{{- end }}

{{- $own := dig $component "env" dict $.Values.AsMap }}
{{- /* A feed is a client of the API, and is told nothing of the servers behind it. */}}
{{- range $feed := $.Values.feeds }}
{{- if eq $component (print "feed-" $feed.name) }}
{{- $url := printf "http://%s-ingest:%d" (include "sride.name" $) (int $.Values.ingest.service.port) }}
{{- $values = dict "SRIDE_FEED_URL" $url "SRIDE_FEED_REGION" $feed.region }}
{{- $secrets = dict "SRIDE_API_KEY" ($feed.apiKey | default (include "sride.apiKey" $ | fromYaml)) }}
{{- $_ = set $secrets "SRIDE_FEED_HEADER" ($feed.header | default dict) }}
{{- $_ = set (kindIs "map" $feed.source | ternary $secrets $values) "SRIDE_FEED_SOURCE" $feed.source }}
{{- $files = dict }}
{{- $own = $feed.env }}
{{- end }}
{{- end }}

{{- $env := dict }}
{{- $sources := list }}
{{- range $name, $value := $values }}
{{- if $value }}{{ $_ = set $env $name $value }}{{ end }}
{{- end }}
{{- range $name, $secret := $secrets }}
{{- if $secret.name }}{{ $_ = set $env $name (dict "secretKeyRef" $secret) }}{{ end }}
{{- end }}
{{- range $name, $secret := $files }}
{{- if $secret.name }}
{{- $path := trimPrefix "SRIDE_" $name | trimSuffix "_FILE" | lower }}
{{- $_ = set $env $name (printf "/etc/sride/%s" $path) }}
{{- $items := list (dict "key" $secret.key "path" $path) }}
{{- $sources = append $sources (dict "secret" (dict "name" $secret.name "items" $items)) }}
{{- end }}
{{- end }}

{{- $taken := deepCopy $env }}
{{- range $given := list $.Values.env $own }}
{{- range $name, $value := $given }}
{{- if hasKey $taken $name }}
{{- fail (printf "env: the chart sets %s itself. See values.yaml for the value that does it" $name) }}
{{- end }}
{{- $_ = set $env $name $value }}
{{- end }}
{{- end -}}

env:
  {{- range $name, $value := $env }}
  - name: {{ $name | quote }}
    {{- if kindIs "map" $value }}
    valueFrom: {{ toJson $value }}
    {{- else }}
    value: {{ kindIs "string" $value | ternary $value (toJson $value) | quote }}
    {{- end }}
  {{- end }}
{{- if $sources }}
{{- /* Without subPath, so that a changed Secret reaches running pods. */}}
volumeMounts: [{name: secrets, mountPath: /etc/sride, readOnly: true}]
volumes: [{name: secrets, projected: {sources: {{ toJson $sources }}}}]
{{- else }}
volumeMounts: []
volumes: []
{{- end }}
{{- end }}
