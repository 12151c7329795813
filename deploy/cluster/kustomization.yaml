# kubectl create namespace fairpick
# kubectl -n fairpick create secret generic fairpick-tokens --from-file deploy/tokens
# kubectl apply -k deploy/cluster
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: fairpick
resources: [nats.yml, nodes.yml, proxy.yml]
configMapGenerator:
  - name: nats
    files: [nats.conf]
  - name: proxy
    files: [haproxy.cfg]
