{{/* The port of (list ADDRESS DEFAULT), where the address is HOST:PORT or a URL. */}}
{{- define "sride.port" -}}
{{- $host := regexReplaceAll "^[a-z]+://([^/?#]*).*$" (first .) "${1}" }}
{{- regexFind ":[0-9]+$" $host | trimPrefix ":" | default (last .) }}
{{- end }}

{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- $kafka := list }}
{{- range include "sride.brokers" . | splitList "," }}
{{- $kafka = append $kafka (include "sride.port" (list . 9092)) }}
{{- end }}
{{- $both := append $kafka (include "sride.port" (list (include "sride.redisUrl" .) 6379)) }}
{{- range dig "sentinel" "addresses" list .Values.redis }}
{{- $both = append $both (include "sride.port" (list . 26379)) }}
{{- end }}
{{- $notifier := $both }}
{{- with .Values.webhooks.url }}
{{- $notifier = append $notifier (include "sride.port" (list . (hasPrefix "https" . | ternary 443 80))) }}
{{- end }}
{{- if .Values.webhooks.file.name }}{{ $notifier = concat $notifier $policy.webhookPorts }}{{ end }}
{{- $reaches := dict "ingest" $both "matcher" $both "notifier" $notifier "expiry" $kafka "setup" $kafka }}
{{- $_ := set $reaches "test" (list 8000) }}
{{- $callers := list "test" }}
{{- range $feed := .Values.feeds }}
{{- $source := kindIs "map" $feed.source | ternary "https://" $feed.source }}
{{- $port := include "sride.port" (list $source (hasPrefix "https" $source | ternary 443 80)) }}
{{- $_ = set $reaches (print "feed-" $feed.name) (list 8000 $port) }}
{{- $callers = append $callers (print "feed-" $feed.name) }}
{{- end }}
{{- if .Values.trial.enabled }}
{{- $reaches = merge $reaches (dict "replay" $kafka "kafka" list "redis" list) }}
{{- end }}

{{- range $component, $ports := $reaches }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "sride.metadata" (list $ $component) }}
spec:
  podSelector:
    matchLabels:
      {{- include "sride.selector" (list $ $component) | nindent 6 }}
  policyTypes: [Ingress, Egress]
  {{- if has $component (include "sride.services" $ | splitList " ") }}
  ingress:
    - ports: [{port: 8000}]
      {{- if or (ne $component "ingest") $policy.clients }}
      from:
        {{- range eq $component "ingest" | ternary $callers (list "test") }}
        - podSelector:
            matchLabels:
              {{- include "sride.selector" (list $ .) | nindent 14 }}
        {{- end }}
        {{- range concat $policy.scrapers (eq $component "ingest" | ternary $policy.clients list) }}
        - {{ toJson . }}
        {{- end }}
      {{- end }}
  {{- else if not $ports }}
  ingress:
    - ports: [{port: {{ eq $component "kafka" | ternary 9092 6379 }}}]
      from:
        - podSelector:
            matchLabels:
              {{- include "sride.releaseSelector" $ | nindent 14 }}
  {{- end }}
  egress:
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
        {{- /* A policy sees the pod's port, not the Service's, and OpenShift's DNS has this one. */}}
        - {port: 5353, protocol: UDP}
        - {port: 5353, protocol: TCP}
        {{- range toStrings $ports | uniq }}
        - {port: {{ int . }}, protocol: TCP}
        {{- end }}
    {{- range $policy.extraEgress }}
    - {{ toJson . }}
    {{- end }}
{{- end }}
{{- end }}
