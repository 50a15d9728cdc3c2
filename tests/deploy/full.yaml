# Every feature of the chart that goes with a Kafka and a Redis of one's own.
image:
  repository: registry.example/sride
  digest: sha256:0000000000000000000000000000000000000000000000000000000000000000
  pullSecrets: [registry]
kafka:
  brokers: ["kafka-1.example:9093", "kafka-2.example:9094"]
  prefix: rides
  caCertificate: {name: kafka}
  clientCertificate: {name: kafka-client}
  clientKey: {name: kafka-client}
  user: operator
  password: {name: kafka}
  mechanism: SCRAM-SHA-256
  retentionDays: 14
  replicas: 1
redis:
  url: rediss://redis.example:6380/0
  password: {name: redis}
  caCertificate: {name: redis}
regions:
  - configMap: town
  - {claim: regions, path: north}
  - {claim: regions, path: south}
  - {image: registry.example/metro:3, path: /metro}
auth:
  apiKey: {name: keys}
  keysFile: {name: keys}
webhooks:
  url: https://app.example:8443/sride
  secret: {name: webhooks}
  file: {name: webhooks}
feeds:
  - name: the-longest-name
    format: gtfs-rt
    source: https://rail.example:8444/trips.pb
    env: {SRIDE_FEED_NAME: rail}
    resources: {limits: {memory: 2Gi}}
  - name: partners
    format: amarillo
    source: {name: partners, key: address}
    region: north
    apiKey: {name: partners, key: api-key}
    header: {name: partners, key: header}
env: {SRIDE_LOG_LEVEL: warning}
ingest:
  env: {SRIDE_RATE_LIMIT: 1000000}
  service: {port: 8080, annotations: {example.com/team: rides}}
  autoscaling: {enabled: true}
matcher:
  env: {SRIDE_LOG_LEVEL: info}
  autoscaling: {enabled: true}
pods:
  labels: {team: rides}
  annotations: {example.com/team: rides}
  nodeSelector: {kubernetes.io/os: linux}
  tolerations: [{key: rides, operator: Exists}]
  affinity:
    nodeAffinity:
      preferredDuringSchedulingIgnoredDuringExecution:
        - weight: 1
          preference: {matchExpressions: [{key: rides, operator: Exists}]}
  user: null
ingress:
  enabled: true
  host: rides.example
  className: traefik
  tlsSecret: rides-tls
  annotations: {cert-manager.io/cluster-issuer: public}
networkPolicy:
  clients: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: traefik}}}]
  extraEgress: [{ports: [{port: 9095}]}]
monitoring:
  serviceMonitor: true
  alerts: true
  dashboards: true
  labels: {release: monitoring}
  runbookUrl: https://wiki.example/runbook
