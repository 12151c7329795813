# Nodes store nothing. They are a StatefulSet only for the steady names that the proxy hashes to.
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: node}
spec:
  replicas: 3
  serviceName: node
  podManagementPolicy: Parallel
  selector: {matchLabels: {app: node}}
  template:
    metadata:
      labels: {app: node}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: {matchLabels: {app: node}}
      containers:
        - name: fairpick
          image: fairpick:0.1.0 # Built from the Dockerfile.
          env:
            - name: FAIRPICK_NATS
              value: nats://nats-0.nats:4222,nats://nats-1.nats:4222,nats://nats-2.nats:4222
            - {name: FAIRPICK_NATS_MAX_BYTES, value: "36000000000"}
            - {name: FAIRPICK_TOKEN_FILE, value: /etc/fairpick/tokens}
            - {name: FAIRPICK_LOG_FORMAT, value: json}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: admin, containerPort: 9464}
          livenessProbe:
            httpGet: {path: /healthz, port: admin}
          readinessProbe:
            httpGet: {path: /readyz, port: admin}
            periodSeconds: 2
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tokens, mountPath: /etc/fairpick, readOnly: true}
      volumes:
        - name: tokens
          secret: {secretName: fairpick-tokens}
---
apiVersion: v1
kind: Service
metadata: {name: node}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: node}
  ports:
    - {name: grpc, port: 50051}
    - {name: admin, port: 9464}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: node}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: node}}
