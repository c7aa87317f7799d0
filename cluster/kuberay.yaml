# An autoscaling KubeRay cluster. YOUR_IMAGE has your Python and requirements.txt installed.
#   kubectl create secret generic ftn-ray --from-literal=token="$(openssl rand -hex 32)"
#   kubectl apply -f cluster/kuberay.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: ftn-ray
data:
  ray_bootstrap_config.yaml: "{}" # with this in its home, the head probes no cloud metadata host
---
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: ftn
spec:
  rayVersion: "2.61.0"
  enableInTreeAutoscaling: true
  autoscalerOptions:
    env: &environment
      - {name: RAY_AUTH_MODE, value: token}
      - {name: RAY_AUTH_TOKEN, valueFrom: {secretKeyRef: {name: ftn-ray, key: token}}}
      - {name: RAY_USAGE_STATS_ENABLED, value: "0"}
      - {name: RAY_USAGE_STATS_REPORT_URL, value: ""}
      - {name: GRPC_ENABLE_FORK_SUPPORT, value: "0"} # else the server for ray:// never comes up
  headGroupSpec:
    rayStartParams: {num-cpus: "0"}
    template:
      spec:
        volumes: [{name: silence, configMap: {name: ftn-ray}}]
        containers:
          - name: head
            image: YOUR_IMAGE
            env: *environment
            resources: {limits: {cpu: "2", memory: 8Gi}}
            volumeMounts: # in the home of the image's user
              - name: silence
                mountPath: /home/ray/ray_bootstrap_config.yaml
                subPath: ray_bootstrap_config.yaml
  workerGroupSpecs:
    - groupName: workers
      replicas: 0
      minReplicas: 0
      maxReplicas: 16
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: worker
              image: YOUR_IMAGE
              env: *environment
              resources: {limits: {cpu: "8", memory: 8Gi}}
