{{- if not .Values.api.existingSecret -}}
{{- $former := lookup "v1" "Secret" .Release.Namespace (include "standkeeper.fullname" .) -}}
{{- $fresh := printf "admin:operate:%s" (randAlphaNum 40) | b64enc -}}
apiVersion: v1
kind: Secret
metadata:
  {{- include "standkeeper.metadata" . | nindent 2 }}
data:
  {{ .Values.api.tokensKey }}: {{ dig "data" .Values.api.tokensKey $fresh $former | quote }}
{{- end }}
