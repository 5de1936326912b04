{{- define "standkeeper.name" -}}
{{- default .Chart.Name .Values.nameOverride | trunc 63 | trimSuffix "-" -}}
{{- end -}}

{{- define "standkeeper.fullname" -}}
{{- $name := include "standkeeper.name" . -}}
{{- $usual := ternary .Release.Name (printf "%s-%s" .Release.Name $name) (contains $name .Release.Name) -}}
{{- default $usual .Values.fullnameOverride | trunc 63 | trimSuffix "-" -}}
{{- end -}}

{{- define "standkeeper.selector" -}}
app.kubernetes.io/name: {{ include "standkeeper.name" . }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{/* Ends with the labels, so that a template can add its own. */}}
{{- define "standkeeper.metadata" -}}
name: {{ include "standkeeper.fullname" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "standkeeper.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ .Release.Service }}
  helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version }}
{{- end -}}
