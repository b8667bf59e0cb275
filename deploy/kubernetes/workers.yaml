apiVersion: apps/v1
kind: Deployment
metadata:
  name: ucsdp-worker
spec:
  replicas: 2
  selector:
    matchLabels: {app: ucsdp, role: worker}
  template:
    metadata:
      labels: {app: ucsdp, role: worker}
    spec:
      # Otherwise a Service named ucsdp would set UCSDP_PORT to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # A worker hands its job back within 6 s.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: ucsdp
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          envFrom:
            - configMapRef: {name: ucsdp}
          args: [ucsdp, worker]
          env:
            - name: UCSDP_REDIS_URL
              valueFrom: {secretKeyRef: {name: ucsdp, key: redis-url}}
            - name: UCSDP_ALIVE_FILE
              value: /tmp/alive
          startupProbe:
            exec: {command: [test, -e, /tmp/alive]}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            exec: {command: [sh, -c, 'test -n "$(find /tmp/alive -mmin -5)"']}
            periodSeconds: 30
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 4Gi}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
---
# Kept free for jobs of high priority.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ucsdp-high-worker
spec:
  replicas: 1
  selector:
    matchLabels: {app: ucsdp, role: high-worker}
  template:
    metadata:
      labels: {app: ucsdp, role: high-worker}
    spec:
      # Otherwise a Service named ucsdp would set UCSDP_PORT to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # A worker hands its job back within 6 s.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: ucsdp
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          envFrom:
            - configMapRef: {name: ucsdp}
          args: [ucsdp, worker, --min-priority, high]
          env:
            - name: UCSDP_REDIS_URL
              valueFrom: {secretKeyRef: {name: ucsdp, key: redis-url}}
            - name: UCSDP_ALIVE_FILE
              value: /tmp/alive
          startupProbe:
            exec: {command: [test, -e, /tmp/alive]}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            exec: {command: [sh, -c, 'test -n "$(find /tmp/alive -mmin -5)"']}
            periodSeconds: 30
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 4Gi}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
