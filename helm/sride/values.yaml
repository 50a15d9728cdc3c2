# A setting of the form {name, key} refers to a Secret in the release's namespace, and is off while
# its name is empty. No secret goes in these values.

# No image is published: build deploy/Dockerfile, and push it to a registry of yours.
image:
  repository: sride
  tag: ""          # by default the chart's appVersion
  digest: ""       # sha256:..., in place of the tag
  pullPolicy: IfNotPresent
  pullSecrets: []  # names of Secrets

kafka:
  brokers: ["kafka:9092"]
  prefix: sride    # begins the name of every topic, group and transactional id
  tls: false       # either certificate implies it
  caCertificate: {name: "", key: ca.crt}
  clientCertificate: {name: "", key: tls.crt}
  clientKey: {name: "", key: tls.key}
  user: ""
  password: {name: "", key: password}
  mechanism: SCRAM-SHA-512
  retentionDays: 45
  replicas: 0      # copies of a new topic; 0 means 3, or one a broker if there are fewer

redis:
  url: redis://redis:6379/0  # rediss:// uses TLS
  password: {name: "", key: password}
  caCertificate: {name: "", key: ca.crt}
  # With Sentinels, `url` gives only the master's port, TLS, user and database. They share its TLS.
  sentinel:
    addresses: []  # HOST:PORT of each
    master: mymaster
    password: {name: "", key: password}

# Regions that the set-up job adds or updates. One that is taken off the list goes on being served.
#   - builtIn: atlanta                       # synthetic
#   - configMap: my-town                     # a region folder of up to 1 MiB
#   - {claim: regions, path: metro}          # a folder on a PersistentVolumeClaim
#   - {image: registry.example/metro:3, path: /metro}  # a folder in an image that has `cp`
regions: []

# With neither of these, the chart makes an admin key at the first install and keeps it.
auth:
  apiKey: {name: "", key: api-key}
  keysFile: {name: "", key: keys.json}  # written by `sride keys`; a change needs no restart

webhooks:
  url: ""
  secret: {name: "", key: secret}
  file: {name: "", key: webhooks.toml}  # further receivers

# Feeds to keep the regions in step with, each in a pod of its own. See docs/feeds.md.
#   - name: rail                             # of the pod: up to 16 letters, digits and hyphens
#     format: gtfs-rt                        # or amarillo
#     source: https://rail.example/trips.pb  # or {name, key}, if the address holds a secret
#     region: metro                          # this and the rest are optional
#     apiKey: {name: feeds, key: rail}       # by default the admin key
#     header: {name: feeds, key: header}     # for the feed's server, such as "X-Api-Key: KEY"
#     env: {SRIDE_FEED_EVERY_SECONDS: 15}
#     resources: {limits: {memory: 2Gi}}     # by default 50m and 128Mi, with a limit of 1Gi
feeds: []

# Variables for every SRide container. Each service has an `env` too, which wins.
# A value is text, a number, or what Kubernetes takes as valueFrom.
env: {}  # such as {SRIDE_LOG_LEVEL: debug}

ingest:
  replicas: 2
  imageTag: ""  # in place of image.tag or image.digest, to upgrade one service at a time
  env: {}
  resources:
    requests: {cpu: 250m, memory: 192Mi}
    limits: {memory: 1Gi}
  service: {type: ClusterIP, port: 80, annotations: {}}
  autoscaling:  # by CPU; needs the cluster's metrics server
    enabled: false
    minReplicas: 2
    maxReplicas: 10
    cpuPercent: 200  # of the request. A replica can use about one core

# A region has one matcher at a time. A matcher without a region stands by.
matcher:
  replicas: 2
  imageTag: ""
  env: {}
  resources:
    requests: {cpu: 500m, memory: 512Mi}
    limits: {memory: 2Gi}
  autoscaling:  # by lag; needs KEDA, which adds no matcher past the number of regions
    enabled: false
    minReplicas: 1
    maxReplicas: 10
    lagCommands: 1000  # unanswered commands for each matcher

expiry:
  replicas: 2
  imageTag: ""
  env: {}
  resources:
    requests: {cpu: 50m, memory: 96Mi}
    limits: {memory: 256Mi}

notifier:
  replicas: 2
  imageTag: ""
  env: {}
  resources:
    requests: {cpu: 250m, memory: 384Mi}
    limits: {memory: 2Gi}

setup:
  env: {}
  resources:
    requests: {cpu: 250m, memory: 256Mi}
    limits: {memory: 2Gi}

# For every pod.
pods:
  labels: {}
  annotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
  spreadOver: [topology.kubernetes.io/zone, kubernetes.io/hostname]
  user: 10001  # null lets the platform choose, as OpenShift does

# It publishes the API and the web pages, but neither /metrics nor the probes.
ingress:
  enabled: false
  host: ""
  className: ""
  tlsSecret: ""
  annotations: {}

# A pod may reach only DNS, the ports of the Kafka, Redis and webhook that it uses, and those below.
networkPolicy:
  enabled: true
  clients: []  # NetworkPolicy peers that may call the API; by default anyone
  scrapers:    # peers that may read every service's metrics
    - namespaceSelector: {}
      podSelector: {matchLabels: {app.kubernetes.io/name: prometheus}}
  webhookPorts: [443]  # those of the receivers in webhooks.file
  extraEgress: []      # NetworkPolicy rules, such as for brokers that advertise other ports

monitoring:
  serviceMonitor: false  # needs the Prometheus Operator
  alerts: false          # a PrometheusRule; needs the same
  labels: {}             # by which your Prometheus selects both, such as {release: monitoring}
  interval: 15s
  runbookUrl: docs/runbook.md  # where your team reads that page
  dashboards: false      # a ConfigMap for Grafana's sidecar
  dashboardLabels: {grafana_dashboard: "1"}

# One Kafka node and one Redis, without passwords or copies, in place of `kafka` and `redis` above.
# Without `regions`, the synthetic Atlanta is set up.
trial:
  enabled: false
  kafkaImage: apache/kafka:4.2.1  # a trial that has run 4.3 stays on it: see docs/upgrading.md
  redisImage: redis:7.4.11-alpine
  storage: 10Gi
  storageClass: ""
  replay:  # Atlanta's day from 6:00, into the region atlanta-replay
    enabled: true
    speed: 30
