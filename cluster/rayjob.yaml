# For KubeRay 1.6 or later, which makes a token and hands it to every Ray container.
# Push the image from cluster/Dockerfile where your nodes can pull it, and name it below.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: distcsp
spec:
  entrypoint: distcsp run meetings --address auto --pin Amara=party=amara --json
  submissionMode: SidecarMode
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 600 # time to read the result in the submitter's log
  activeDeadlineSeconds: 1800
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    headGroupSpec:
      serviceType: ClusterIP
      rayStartParams:
        # The operator follows the job through the head's Service, so the job server cannot keep to
        # loopback. It asks every caller for the token, and the Service stays inside Kubernetes.
        dashboard-host: "0.0.0.0"
        disable-usage-stats: "true"
        num-cpus: "0"
      template:
        spec:
          containers:
            - name: head
              image: distcsp:latest
              imagePullPolicy: IfNotPresent
              resources:
                limits: {cpu: "1", memory: 2Gi}
    workerGroupSpecs:
      - groupName: shared
        replicas: 2
        minReplicas: 2
        maxReplicas: 2
        template: &worker
          spec:
            containers:
              - name: worker
                image: distcsp:latest
                imagePullPolicy: IfNotPresent
                resources:
                  limits: {cpu: "1", memory: 2Gi}
      - groupName: amara
        replicas: 1
        minReplicas: 1
        maxReplicas: 1
        labels:
          party: amara
        template: *worker
