{{- range $feed := .Values.feeds }}
{{- $it := list $ (print "feed-" $feed.name) }}
{{- $resources := dict "requests" (dict "cpu" "50m" "memory" "128Mi") "limits" (dict "memory" "1Gi") }}
---
apiVersion: apps/v1
kind: Deployment
{{ include "sride.metadata" $it }}
spec:
  replicas: 1
  # Two at once could undo each other's changes with readings of different ages.
  strategy: {type: Recreate}
  selector:
    matchLabels:
      {{- include "sride.selector" $it | nindent 6 }}
  template:
    {{- include "sride.podMetadata" $it | nindent 4 }}
    spec:
      {{- include "sride.pod" (list $ $.Values.pods.user) | nindent 6 }}
      containers:
        - name: {{ last $it }}
          args: [feed, {{ $feed.format }}]
          {{- include "sride.container" $it | nindent 10 }}
          {{- pick (include "sride.settings" $it | fromYaml) "env" | toYaml | nindent 10 }}
          resources: {{ $feed.resources | default $resources | toJson }}
{{- end }}
