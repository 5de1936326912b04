nameOverride: ""
fullnameOverride: ""

# Each airport has one writer. Further replicas stand by, or share the airports if the topic has several partitions.
replicaCount: 2

# The image is in no public registry: build deploy/Dockerfile, and push it to your own.
image:
  repository: localhost/standkeeper
  tag: "" # the chart's appVersion
  pullPolicy: IfNotPresent
imagePullSecrets: []

clock: wall # or events, for a recorded day
logLevel: INFO
solverWorkers: 2

kafka:
  bootstrapServers: kafka:9092
  groupId: standkeeper
  topics:
    events: standkeeper.events
    aidx: standkeeper.aidx
    updates: standkeeper.updates
    rejected: standkeeper.rejected
    stands: standkeeper.stands
    partitions: 1 # for those that are missing, and so created
  tls:
    enabled: false
    existingSecret: "" # with ca.crt; without one, the image's authorities are trusted
    clientCertificate: false # the secret also has tls.crt and tls.key
  sasl:
    mechanism: "" # PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512
    username: ""
    existingSecret: ""
    passwordKey: password

redis:
  url: redis://redis:6379/0 # rediss:// for TLS. With sentinels, its host is the master's name
  sentinels: [] # host:port
  keyPrefix: "standkeeper:"
  existingSecret: ""
  passwordKey: password
  tls:
    existingSecret: "" # with ca.crt

api:
  # A secret whose key holds lines of name:role:secret, the role being read or operate.
  # Without one, the chart makes a random token; tools that render without a cluster should give one.
  existingSecret: ""
  tokensKey: tokens

extraEnv: []

# From the memory benchmark in docs/benchmarks.md, with room for a second solver and a replan.
resources:
  requests: {cpu: 500m, memory: 640Mi}
  limits: {memory: 1536Mi}

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}

podAnnotations: {}
podLabels: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {} # by default, replicas prefer different nodes

service:
  type: ClusterIP
  port: 8080

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

serviceMonitor:
  enabled: false
  interval: 15s
  labels: {}

prometheusRule:
  enabled: false
  labels: {}

dashboard:
  enabled: false
  labels: {grafana_dashboard: "1"} # what Grafana's sidecar looks for

ingress:
  enabled: false
  className: ""
  host: ""
  annotations: {}
  tlsSecret: ""

networkPolicy:
  enabled: false
  from: [] # peers that may reach the API and the metrics; by default, the pods of this namespace
  egress: [] # rules for Kafka and Redis; DNS is added. By default, egress is not limited
