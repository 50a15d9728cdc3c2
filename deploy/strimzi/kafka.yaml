# Three Kafka nodes for SRide, with TLS, SCRAM and a user who may touch only the prefix "sride.".
# Apply it in the release's namespace, where the Strimzi operator must be watching.
apiVersion: kafka.strimzi.io/v1
kind: KafkaNodePool
metadata:
  name: nodes
  labels: {strimzi.io/cluster: log}
spec:
  replicas: 3
  roles: [controller, broker]
  storage: {type: persistent-claim, size: 100Gi, deleteClaim: false}
  resources:
    requests: {cpu: "1", memory: 4Gi}
    limits: {memory: 4Gi}
  jvmOptions: {-Xms: 1g, -Xmx: 1g}
  template:
    pod:
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: DoNotSchedule
          labelSelector:
            matchLabels: {strimzi.io/cluster: log, strimzi.io/pool-name: nodes}
---
apiVersion: kafka.strimzi.io/v1
kind: Kafka
metadata:
  name: log
spec:
  kafka:
    # Later versions lose the markers of transactions: see docs/deploying.md. A cluster that has run
    # one cannot go back, and must keep its own version here.
    version: 4.2.1
    listeners:
      - name: tls
        port: 9093
        type: internal
        tls: true
        authentication: {type: scram-sha-512}
    authorization: {type: simple}
    config:
      auto.create.topics.enable: false
      default.replication.factor: 3
      min.insync.replicas: 2
      offsets.topic.replication.factor: 3
      transaction.state.log.replication.factor: 3
      transaction.state.log.min.isr: 2
  # No topic operator: `sride setup` owns the topics.
  entityOperator:
    userOperator: {}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: sride-services
  labels: {strimzi.io/cluster: log}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
      - resource: {type: topic, name: sride., patternType: prefix}
        operations: [Read, Write, Describe, Create, Alter, DescribeConfigs, AlterConfigs]
      - resource: {type: group, name: sride., patternType: prefix}
        operations: [Read, Describe]
      - resource: {type: transactionalId, name: sride., patternType: prefix}
        operations: [Write, Describe]
