apiVersion: v2
name: standkeeper
description: Keeps an airport's stand plan legal and steady through the day
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.25.0-0"
keywords: [airport, stand allocation, kafka, redis]
