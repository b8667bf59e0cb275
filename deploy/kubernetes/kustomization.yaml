# kubectl create secret generic ucsdp --from-literal=redis-url=... --from-file=keys.toml
# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [api.yaml, workers.yaml]
images:
  - name: ucsdp
    newName: registry.example.com/ucsdp # where you pushed the image
    newTag: latest
configMapGenerator:
  - name: ucsdp
    literals:
      - UCSDP_RETENTION_DAYS=7
      - UCSDP_WORKER_THREADS=2
      - XDG_CACHE_HOME=/tmp/cache
