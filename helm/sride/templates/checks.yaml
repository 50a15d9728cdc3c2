{{- /* What values.schema.json cannot say in plain words. This renders nothing. */}}
{{- $kafka := .Values.kafka }}
{{- $webhooks := .Values.webhooks }}
{{- if ne (empty $kafka.user) (empty $kafka.password.name) }}
{{- fail "kafka.user and kafka.password.name: give both or neither" }}
{{- end }}
{{- if ne (empty $kafka.clientCertificate.name) (empty $kafka.clientKey.name) }}
{{- fail "kafka.clientCertificate.name and kafka.clientKey.name: give both or neither" }}
{{- end }}
{{- if ne (empty $webhooks.url) (empty $webhooks.secret.name) }}
{{- fail "webhooks.url and webhooks.secret.name: give both or neither" }}
{{- end }}
{{- if regexMatch "^[^/]*//[^/@]*:[^/]*@|[?&]password=" .Values.redis.url }}
{{- fail "redis.url: must not hold a password. Put it in a Secret, and name that in redis.password.name" }}
{{- end }}
{{- if and .Values.redis.caCertificate.name (not (hasPrefix "rediss://" .Values.redis.url)) }}
{{- fail "redis.caCertificate: needs a redis.url that begins with rediss://" }}
{{- end }}
{{- $sentinels := dig "sentinel" "addresses" list .Values.redis }}
{{- if and (dig "sentinel" "password" "name" "" .Values.redis) (not $sentinels) }}
{{- fail "redis.sentinel.password: needs redis.sentinel.addresses" }}
{{- end }}
{{- if and .Values.ingress.enabled (not .Values.ingress.host) }}
{{- fail "ingress.host: is needed when ingress.enabled is true" }}
{{- end }}

{{- range $service := list "ingest" "matcher" }}
{{- with (get $.Values $service).autoscaling }}
{{- if gt (int .minReplicas) (int .maxReplicas) }}
{{- fail (printf "%s.autoscaling.minReplicas: must not be above maxReplicas" $service) }}
{{- end }}
{{- end }}
{{- end }}
{{- if and .Values.ingest.autoscaling.enabled (not (dig "requests" "cpu" "" .Values.ingest.resources)) }}
{{- fail "ingest.resources.requests.cpu: is needed for ingest.autoscaling, which aims at a share of it" }}
{{- end }}

{{- range $index, $region := .Values.regions }}
{{- if ne 1 (omit $region "path" | len) }}
{{- fail (printf "regions[%d]: must have exactly one of builtIn, configMap, claim and image" $index) }}
{{- else if and $region.image (not $region.path) }}
{{- fail (printf "regions[%d].path: is needed, to say where in the image the folder is" $index) }}
{{- else if and $region.path (not (or $region.image $region.claim)) }}
{{- fail (printf "regions[%d].path: goes only with claim or image" $index) }}
{{- end }}
{{- end }}

{{- $names := list }}
{{- range $index, $feed := .Values.feeds }}
{{- if has $feed.name $names }}
{{- fail (printf "feeds[%d].name: an earlier feed has the same" $index) }}
{{- else if and (kindIs "string" $feed.source) (regexMatch "^[^/]*//[^/]*@" (toString $feed.source)) }}
{{- fail (printf "feeds[%d].source: must not hold a password. Put the address in a Secret, and give its name and key" $index) }}
{{- else if not (or $feed.apiKey (include "sride.apiKey" $ | fromYaml).name) }}
{{- fail (printf "feeds[%d].apiKey: is needed, as `auth` has only a keys file" $index) }}
{{- end }}
{{- $names = append $names $feed.name }}
{{- end }}

{{- if .Values.trial.enabled }}
{{- $secure := or $kafka.tls $kafka.user $kafka.caCertificate.name $kafka.clientKey.name .Values.redis.password.name }}
{{- $own := or (ne (join "," $kafka.brokers) "kafka:9092") (ne .Values.redis.url "redis://redis:6379/0") $sentinels }}
{{- if or $secure $own (gt (int $kafka.replicas) 1) }}
{{- fail "trial.enabled: brings its own single Kafka and Redis, so give no address, password, certificate or replicas for them" }}
{{- else if .Values.matcher.autoscaling.enabled }}
{{- fail "matcher.autoscaling.enabled: needs a Kafka that KEDA can reach, and a trial's is closed to other pods" }}
{{- end }}
{{- end }}
