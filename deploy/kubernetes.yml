# One node on its own disk, at fairpick:50051.
# kubectl create secret generic fairpick-tokens --from-file deploy/tokens
# kubectl apply -f deploy/kubernetes.yml
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: fairpick}
spec:
  replicas: 1
  serviceName: fairpick
  selector: {matchLabels: {app: fairpick}}
  template:
    metadata:
      labels: {app: fairpick}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: fairpick
          image: fairpick:0.1.0 # Built from the Dockerfile.
          env:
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
            - {name: data, mountPath: /data}
      volumes:
        - name: tokens
          secret: {secretName: fairpick-tokens}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata: {name: fairpick}
spec:
  selector: {app: fairpick}
  ports:
    - {name: grpc, port: 50051}
---
# Lets a drain move the node, which is a short outage. With 0, a drain waits for a person.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: fairpick}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: fairpick}}
