{{- with .Values.ingress }}
{{- if .enabled }}
apiVersion: networking.k8s.io/v1
kind: Ingress
{{ include "sride.metadata" (list $ "ingest") }}
  {{- with .annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- if .tlsSecret }}
  tls: [{hosts: [{{ quote .host }}], secretName: {{ quote .tlsSecret }}}]
  {{- end }}
  rules:
    - host: {{ quote .host }}
      http:
        paths:
          {{- /* Some controllers refuse a dot in an Exact path. */}}
          {{- range $path, $type := dict "/" "Exact" "/v1" "Prefix" "/console" "Prefix" "/ride" "Prefix" "/drive" "Prefix" "/openapi.json" "ImplementationSpecific" }}
          - path: {{ $path }}
            pathType: {{ $type }}
            backend:
              service: {name: {{ include "sride.name" $ }}-ingest, port: {name: http}}
          {{- end }}
{{- end }}
{{- end }}
