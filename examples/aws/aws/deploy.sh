#!/bin/sh
# Makes or updates the stack, and writes its outputs to aws/outputs.json. Arguments are the template's parameters:
#   sh aws/deploy.sh TemporalAddress=host:7233 TemporalNamespace=default
set -eu
cd "$(dirname "$0")/.."
stack="${STACK_NAME:-rulewright}"

deploy() {
  aws cloudformation deploy --stack-name "$stack" --template-file aws/template.yaml \
    --capabilities CAPABILITY_IAM --no-fail-on-empty-changeset ${1+--parameter-overrides} "$@"
}

outputs() {
  aws cloudformation describe-stacks --stack-name "$stack" "$@"
}

npx --no-install esbuild aws/arrivals.mjs --bundle --platform=node --minify --log-level=warning \
  '--external:@aws-sdk/*' --outfile=aws/build/arrivals.js
key="code/arrivals-$(cksum < aws/build/arrivals.js | cut -d ' ' -f 1).zip"
(cd aws/build && rm -f arrivals.zip && python3 -m zipfile -c arrivals.zip arrivals.js)

# The handler's code goes in the stack's own bucket, so the handler comes with a second deploy.
deploy "$@"
bucket="$(outputs --query "Stacks[0].Outputs[?OutputKey=='Bucket'].OutputValue" --output text)"
aws s3 cp aws/build/arrivals.zip "s3://$bucket/$key"
deploy "$@" "ArrivalCodeKey=$key"

outputs --query 'Stacks[0].Outputs' --output json > aws/build/outputs.json
mv aws/build/outputs.json aws/outputs.json
echo "Deployed. The store is s3://$bucket/store"
