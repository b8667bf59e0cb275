apiVersion: apps/v1
kind: Deployment
metadata:
  name: ucsdp-api
spec:
  replicas: 2
  selector:
    matchLabels: {app: ucsdp, role: api}
  template:
    metadata:
      labels: {app: ucsdp, role: api}
    spec:
      # Otherwise a Service named ucsdp would set UCSDP_PORT to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # The pause below, then up to 8 s for requests to end.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: api
          image: ucsdp
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          envFrom:
            - configMapRef: {name: ucsdp}
          args: [ucsdp, serve, --workers, "0"]
          env:
            - name: UCSDP_REDIS_URL
              valueFrom: {secretKeyRef: {name: ucsdp, key: redis-url}}
            - name: UCSDP_KEYS_FILE
              value: /etc/ucsdp/keys.toml
          ports:
            - {name: http, containerPort: 8000}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          # Plain /readyz also fails for a full store or no worker, when the API is still needed.
          readinessProbe:
            httpGet: {path: "/readyz?scope=api", port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            preStop: # until the Service has stopped sending requests here
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 4Gi}
          volumeMounts:
            - {name: keys, mountPath: /etc/ucsdp, readOnly: true} # no subPath, or changes would not arrive
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: keys
          secret:
            secretName: ucsdp
            items: [{key: keys.toml, path: keys.toml}]
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: ucsdp
spec:
  selector: {app: ucsdp, role: api}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: ucsdp-api
spec:
  minAvailable: 1
  selector:
    matchLabels: {app: ucsdp, role: api}
