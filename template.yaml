AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: "Muster: organizations, workspaces, members, roles, invitations and audit."

Parameters:
  MailFrom:
    Type: String
    Default: ""
    Description: >-
      The sender address, verified in SES. Blank sends no mail; invitations still work by link
      and code.
    AllowedPattern: "^$|^[^@\\s<>]+@[^@\\s<>]+$"
  Issuer:
    Type: String
    Default: ""
    Description: >-
      Your OIDC issuer, exactly as its tokens' iss claim has it. Blank creates a Cognito user
      pool.
  Audience:
    Type: String
    Default: ""
    Description: With your own issuer, the audiences to accept, separated by commas.
  Operators:
    Type: String
    Default: ""
    Description: The token subjects of your own backend, separated by commas.
  CorsOrigins:
    Type: CommaDelimitedList
    Default: ""
    Description: The origins of front ends that call the API from a browser, separated by commas.
  ProductName:
    Type: String
    Default: Muster
    Description: Your product's name, for mail and the console.
  Settings:
    Type: String
    Default: ""
    Description: Further settings from docs/settings.md, as NAME=value with semicolons between.
  AlarmEmail:
    Type: String
    Default: ""
    Description: Where alarms are mailed. Blank leaves the alarm topic without a subscriber.
  DomainName:
    Type: String
    Default: ""
    Description: A custom domain for the API, such as team.example.com.
  CertificateArn:
    Type: String
    Default: ""
    Description: With a custom domain, its ACM certificate in this region.
  Architecture:
    Type: String
    Default: arm64
    AllowedValues: [arm64, x86_64]
    Description: Must match the build. For x86_64, pass this to sam build too.
  RequestsPerSecond:
    Type: Number
    Default: 1000
    MinValue: 1
    Description: The gateway's throttle, for each route.
  MaxListeners:
    Type: Number
    Default: -1
    MinValue: -1
    Description: >-
      How many event streams may wait at once; each holds a Lambda instance. -1 sets no cap.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 7, 14, 30, 60, 90, 180, 365]

Rules:
  IssuerNeedsAudience:
    RuleCondition: !Not [!Equals [!Ref Issuer, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref Audience, ""]]
        AssertDescription: Audience is required with Issuer.
  DomainNeedsCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: CertificateArn is required with DomainName.

Conditions:
  UsesCognito: !Equals [!Ref Issuer, ""]
  SendsMail: !Not [!Equals [!Ref MailFrom, ""]]
  HasCors: !Not [!Equals [!Join ["", !Ref CorsOrigins], ""]]
  HasDomain: !Not [!Equals [!Ref DomainName, ""]]
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  CapsListeners: !Not [!Equals [!Ref MaxListeners, "-1"]]

Globals:
  Function:
    Runtime: provided.al2023
    Handler: bootstrap
    Architectures: [!Ref Architecture]
    MemorySize: 512
    Timeout: 29
    LoggingConfig:
      LogGroup: !Ref FunctionLogs
    Environment:
      Variables:
        MUSTER_TABLE: !Ref Table
        MUSTER_PUBLIC_URL: !If [HasDomain, !Sub "https://${DomainName}", !GetAtt Api.ApiEndpoint]
        MUSTER_ISSUER: !If
          - UsesCognito
          - !Sub https://cognito-idp.${AWS::Region}.${AWS::URLSuffix}/${UserPool}
          - !Ref Issuer
        MUSTER_AUDIENCE: !If [UsesCognito, !Ref UserPoolClient, !Ref Audience]
        # Cognito's access tokens name their audience in client_id.
        MUSTER_AUDIENCE_CLAIM: !If [UsesCognito, "aud,client_id", aud]
        MUSTER_OPERATORS: !Ref Operators
        MUSTER_PRODUCT_NAME: !Ref ProductName
        MUSTER_SETTINGS: !Ref Settings

Resources:
  # --- Storage

  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: g1pk, AttributeType: S}
        - {AttributeName: g1sk, AttributeType: S}
        - {AttributeName: g2pk, AttributeType: S}
        - {AttributeName: g2sk, AttributeType: S}
        - {AttributeName: g3pk, AttributeType: S}
        - {AttributeName: g3sk, AttributeType: S}
        - {AttributeName: g4pk, AttributeType: S}
        - {AttributeName: g4sk, AttributeType: S}
      KeySchema: [{AttributeName: pk, KeyType: HASH}, {AttributeName: sk, KeyType: RANGE}]
      GlobalSecondaryIndexes:
        - IndexName: gsi1
          KeySchema: [{AttributeName: g1pk, KeyType: HASH}, {AttributeName: g1sk, KeyType: RANGE}]
          Projection: {ProjectionType: ALL}
        - IndexName: gsi2
          KeySchema: [{AttributeName: g2pk, KeyType: HASH}, {AttributeName: g2sk, KeyType: RANGE}]
          Projection: {ProjectionType: ALL}
        - IndexName: gsi3
          KeySchema: [{AttributeName: g3pk, KeyType: HASH}, {AttributeName: g3sk, KeyType: RANGE}]
          Projection: {ProjectionType: ALL}
        - IndexName: gsi4
          KeySchema: [{AttributeName: g4pk, KeyType: HASH}, {AttributeName: g4sk, KeyType: RANGE}]
          Projection: {ProjectionType: ALL}
      StreamSpecification: {StreamViewType: NEW_IMAGE}
      TimeToLiveSpecification: {AttributeName: ttl, Enabled: true}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}

  # Any request can write: it may create the caller's account, or note their activity.
  TableAccess:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action:
              - dynamodb:GetItem
              - dynamodb:BatchGetItem
              - dynamodb:Query
              - dynamodb:PutItem
              - dynamodb:DeleteItem
              - dynamodb:ConditionCheckItem
            Resource: !GetAtt Table.Arn

  IndexAccess:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "dynamodb:Query", Resource: !Sub "${Table.Arn}/index/*"}

  GuessCounterAccess:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: dynamodb:UpdateItem
            Resource: !GetAtt Table.Arn
            Condition:
              ForAllValues:StringLike: {"dynamodb:LeadingKeys": ["GUESSES#*"]}

  # --- The API's functions

  SpacesFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: spaces}}
    Properties:
      CodeUri: .
      Policies: [!Ref TableAccess]

  MembersFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: members}}
    Properties:
      CodeUri: .
      Policies: [!Ref TableAccess, !Ref IndexAccess]

  InvitationsFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: invitations}}
    Properties:
      CodeUri: .
      Policies: [!Ref TableAccess, !Ref GuessCounterAccess]

  AccessFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: access}}
    Properties:
      CodeUri: .
      Policies: [!Ref TableAccess]

  AuditFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: audit}}
    Properties:
      CodeUri: .
      Policies: [!Ref TableAccess, !Ref IndexAccess]

  EventsFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: events}}
    Properties:
      CodeUri: .
      Policies: [!Ref TableAccess]
      # It spends its time waiting.
      MemorySize: 128
      ReservedConcurrentExecutions: !If [CapsListeners, !Ref MaxListeners, !Ref AWS::NoValue]

  SecurityFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: security}}
    Properties:
      CodeUri: .
      Policies: [!Ref TableAccess]

  WebhooksFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: webhooks}}
    Properties:
      CodeUri: .
      Policies: [!Ref TableAccess]

  ScimFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: scim}}
    Properties:
      CodeUri: .
      Policies: [!Ref TableAccess]

  ConsoleFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: console}}
    Properties:
      CodeUri: .
      Policies: [!Ref TableAccess, !Ref IndexAccess, !Ref GuessCounterAccess]

  OpenapiFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: openapi}}
    Properties:
      CodeUri: .

  # --- The worker

  WorkerFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: worker}}
    Properties:
      CodeUri: .
      MemorySize: 256
      # Shorter than a job's lease, so that no job has two holders.
      Timeout: 100
      Environment:
        Variables:
          MUSTER_MAIL_FROM: !Ref MailFrom
          MUSTER_MAIL_CONFIGURATION_SET: !If [SendsMail, !Ref MailConfiguration, ""]
          MUSTER_EVENT_BUS: !Ref ChangeBus
          MUSTER_JOB_BUS: !Ref JobBus
      Policies:
        - !Ref TableAccess
        - !Ref StreamAccess
        - Statement:
            - Effect: Allow
              Action: events:PutEvents
              Resource: [!GetAtt ChangeBus.Arn, !GetAtt JobBus.Arn]
            - !If
              - SendsMail
              - Effect: Allow
                Action: ses:SendEmail
                # Any identity: the sender may be verified by its domain, and the sandbox checks
                # recipients.
                Resource:
                  - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*
                  - !Sub "arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:\
                    configuration-set/${MailConfiguration}"
                Condition:
                  StringEqualsIgnoreCase: {"ses:FromAddress": !Ref MailFrom}
              - !Ref AWS::NoValue
      Events:
        Tick:
          Type: Schedule
          Properties: {Schedule: rate(1 minute)}
        Job:
          Type: EventBridgeRule
          Properties: {EventBusName: !Ref JobBus, Pattern: {source: [muster]}}

  StreamAccess:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["dynamodb:DescribeStream", "dynamodb:GetRecords", "dynamodb:GetShardIterator"]
            Resource: !GetAtt Table.StreamArn
          - {Effect: Allow, Action: "dynamodb:ListStreams", Resource: "*"}
          - {Effect: Allow, Action: "dynamodb:Query", Resource: !Sub "${Table.Arn}/index/gsi4"}
          - Effect: Allow
            Action: ["s3:PutObject", "s3:ListBucket"]
            Resource: [!GetAtt FailedBatches.Arn, !Sub "${FailedBatches.Arn}/*"]

  WorkerStream:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref WorkerFunction
      EventSourceArn: !GetAtt Table.StreamArn
      StartingPosition: TRIM_HORIZON
      BatchSize: 50
      FunctionResponseTypes: [ReportBatchItemFailures]
      BisectBatchOnFunctionError: true
      MaximumRetryAttempts: 5
      MaximumRecordAgeInSeconds: 3600
      DestinationConfig:
        OnFailure: {Destination: !GetAtt FailedBatches.Arn}
      FilterCriteria:
        Filters:
          - Pattern: '{"dynamodb":{"NewImage":{"type":{"S":["job"]},"ready":{"BOOL":[true]}}}}'
          - Pattern: >-
              {"eventName":["INSERT"],
              "dynamodb":{"NewImage":{"type":{"S":["audit_entry"]},"hash":{"S":[{"prefix":""}]}}}}

  # A bucket, not a queue: it keeps the records themselves, so they can be replayed after the
  # stream forgets.
  FailedBatches:
    Type: AWS::S3::Bucket
    Properties:
      LifecycleConfiguration:
        Rules: [{Status: Enabled, ExpirationInDays: 14}]
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      MetricsConfigurations: [{Id: all}]

  ChangeBus:
    Type: AWS::Events::EventBus
    Properties:
      Name: !Sub ${AWS::StackName}-changes

  # Gives each webhook delivery an invocation of its own, so that a slow receiver holds up nothing.
  JobBus:
    Type: AWS::Events::EventBus
    Properties:
      Name: !Sub ${AWS::StackName}-jobs

  # --- Mail

  MailConfiguration:
    Type: AWS::SES::ConfigurationSet
    Condition: SendsMail

  MailEventDestination:
    Type: AWS::SES::ConfigurationSetEventDestination
    Condition: SendsMail
    Properties:
      ConfigurationSetName: !Ref MailConfiguration
      EventDestination:
        Enabled: true
        MatchingEventTypes: [delivery, bounce, complaint, reject]
        EventBridgeDestination:
          EventBusArn:
            !Sub arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/default

  MailEventRule:
    Type: AWS::Events::Rule
    Condition: SendsMail
    Properties:
      EventPattern:
        source: [aws.ses]
        detail:
          mail:
            tags:
              ses:configuration-set: [!Ref MailConfiguration]
      Targets: [{Id: worker, Arn: !GetAtt WorkerFunction.Arn}]

  MailEventPermission:
    Type: AWS::Lambda::Permission
    Condition: SendsMail
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref WorkerFunction
      Principal: events.amazonaws.com
      SourceArn: !GetAtt MailEventRule.Arn

  # --- Sign-in, if you bring none

  UserPool:
    Type: AWS::Cognito::UserPool
    Condition: UsesCognito
    # Accounts are found by this pool's subjects, so it is kept with the table.
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      UsernameAttributes: [email]
      UsernameConfiguration: {CaseSensitive: false}
      AutoVerifiedAttributes: [email]
      UserAttributeUpdateSettings:
        AttributesRequireVerificationBeforeUpdate: [email]

  UserPoolDomain:
    Type: AWS::Cognito::UserPoolDomain
    Condition: UsesCognito
    Properties:
      UserPoolId: !Ref UserPool
      Domain: !Sub muster-${Api}

  UserPoolClient:
    Type: AWS::Cognito::UserPoolClient
    Condition: UsesCognito
    Properties:
      UserPoolId: !Ref UserPool
      GenerateSecret: false
      PreventUserExistenceErrors: ENABLED
      ExplicitAuthFlows: [ALLOW_USER_SRP_AUTH, ALLOW_USER_PASSWORD_AUTH, ALLOW_REFRESH_TOKEN_AUTH]
      SupportedIdentityProviders: [COGNITO]
      AllowedOAuthFlowsUserPoolClient: true
      AllowedOAuthFlows: [code]
      AllowedOAuthScopes: [openid, email, profile]
      CallbackURLs:
        - !If
          - HasDomain
          - !Sub https://${DomainName}/console/callback
          - !Sub ${Api.ApiEndpoint}/console/callback

  # --- Logs and alarms

  FunctionLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  AccessLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  Alarms:
    Type: AWS::SNS::Topic

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties: {TopicArn: !Ref Alarms, Protocol: email, Endpoint: !Ref AlarmEmail}

  ApiErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The API answers with 5xx.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 5
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  WorkerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The worker crashes or times out.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref WorkerFunction}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  WorkerLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The worker is five minutes behind the table's stream.
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{Name: FunctionName, Value: !Ref WorkerFunction}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 300000
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  JobLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A job has been due for half an hour.
      Namespace: Muster
      MetricName: JobLag
      Dimensions: [{Name: Function, Value: !Ref WorkerFunction}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1800000
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  FailedJobsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Jobs are failing. The worker's log says why.
      Namespace: Muster
      MetricName: FailedJobs
      Dimensions: [{Name: Function, Value: !Ref WorkerFunction}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  FailedBatchesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Stream records were given up on, and wait in the bucket to be replayed.
      Namespace: AWS/S3
      MetricName: PutRequests
      Dimensions: [{Name: BucketName, Value: !Ref FailedBatches}, {Name: FilterId, Value: all}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  # --- The gateway

  Api:
    Type: AWS::ApiGatewayV2::Api
    Properties:
      Name: !Ref AWS::StackName
      ProtocolType: HTTP
      CorsConfiguration: !If
        - HasCors
        - AllowOrigins: !Ref CorsOrigins
          AllowMethods: [GET, POST, PUT, PATCH, DELETE]
          AllowHeaders:
            - authorization
            - cache-control
            - content-type
            - idempotency-key
            - last-event-id
            - x-organization-id
            - x-request-id
            - x-workspace-id
          ExposeHeaders: [content-disposition, link, retry-after, x-request-id]
          MaxAge: 3600
        - !Ref AWS::NoValue

  Stage:
    Type: AWS::ApiGatewayV2::Stage
    Properties:
      ApiId: !Ref Api
      StageName: $default
      AutoDeploy: true
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref RequestsPerSecond
        ThrottlingBurstLimit: !Ref RequestsPerSecond
      AccessLogSettings:
        DestinationArn: !GetAtt AccessLogs.Arn
        # The route's pattern, never the query string or a header: those can hold a token.
        Format: >-
          {"request_id":"$context.requestId","time":"$context.requestTime",
          "address":"$context.identity.sourceIp",
          "method":"$context.httpMethod","route":"$context.routeKey","status":"$context.status",
          "ms":"$context.responseLatency","error":"$context.integrationErrorMessage"}

  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    # The linter sees the certificate's blank default, which the rule above keeps from getting here.
    Metadata: {cfn-lint: {config: {ignore_checks: [W1030]}}}
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations:
        - {CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2}

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties: {ApiId: !Ref Api, DomainName: !Ref Domain, Stage: !Ref Stage}

  # Routes are plain resources, because SAM's events add a permission for each route, and that many
  # outgrow a function's policy.
  # Generated from the handlers by `UPDATE=1 cargo test --workspace deployment`:

  AccessIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: AccessPermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt AccessFunction.Arn
      PayloadFormatVersion: "2.0"

  AccessPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref AccessFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Route33f5783c:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /.well-known/authzen-configuration
      Target: !Sub integrations/${AccessIntegration}

  Route50ceefe0:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /access/v1/evaluation
      Target: !Sub integrations/${AccessIntegration}

  Routed463cef3:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /access/v1/evaluations
      Target: !Sub integrations/${AccessIntegration}

  Route0f82a902:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/oauth/token
      Target: !Sub integrations/${AccessIntegration}

  Routebb04c4b5:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/abilities
      Target: !Sub integrations/${AccessIntegration}

  Routef7a70685:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/api-keys
      Target: !Sub integrations/${AccessIntegration}

  Route8e55af8f:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/api-keys/{key_id}
      Target: !Sub integrations/${AccessIntegration}

  Route84941c91:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/groups
      Target: !Sub integrations/${AccessIntegration}

  Route7c05e805:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/groups/{group_id}
      Target: !Sub integrations/${AccessIntegration}

  Route30054af5:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/groups/{group_id}/members/{user_id}
      Target: !Sub integrations/${AccessIntegration}

  Routea03b5026:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/members/{user_id}/permissions
      Target: !Sub integrations/${AccessIntegration}

  Route9f173582:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/roles
      Target: !Sub integrations/${AccessIntegration}

  Route50e37be1:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/roles/{role_id}
      Target: !Sub integrations/${AccessIntegration}

  Route6a220d86:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/permissions
      Target: !Sub integrations/${AccessIntegration}

  Routea894aca2:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/abilities
      Target: !Sub integrations/${AccessIntegration}

  Route9f893a7e:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/api-keys
      Target: !Sub integrations/${AccessIntegration}

  Route155477f0:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/api-keys/{key_id}
      Target: !Sub integrations/${AccessIntegration}

  Route2948d026:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/groups
      Target: !Sub integrations/${AccessIntegration}

  Route8047d9ef:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/groups/{group_id}
      Target: !Sub integrations/${AccessIntegration}

  Routeafb14b31:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/groups/{group_id}/members/{user_id}
      Target: !Sub integrations/${AccessIntegration}

  Routec6829101:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/members/{user_id}/permissions
      Target: !Sub integrations/${AccessIntegration}

  Routefdf4dc38:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/roles
      Target: !Sub integrations/${AccessIntegration}

  Routee740d08a:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/roles/{role_id}
      Target: !Sub integrations/${AccessIntegration}

  AuditIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: AuditPermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt AuditFunction.Arn
      PayloadFormatVersion: "2.0"

  AuditPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref AuditFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Route97753ab2:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/activity
      Target: !Sub integrations/${AuditIntegration}

  Route6227982e:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/audit-log
      Target: !Sub integrations/${AuditIntegration}

  Route4966633e:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/audit-log/verify
      Target: !Sub integrations/${AuditIntegration}

  Routed00e9fa3:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/members/{user_id}/activity
      Target: !Sub integrations/${AuditIntegration}

  Routee0f85468:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/activity
      Target: !Sub integrations/${AuditIntegration}

  Route721e01cb:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/audit-log
      Target: !Sub integrations/${AuditIntegration}

  Routede63a68b:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/audit-log/verify
      Target: !Sub integrations/${AuditIntegration}

  Route104bb66e:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/members/{user_id}/activity
      Target: !Sub integrations/${AuditIntegration}

  ConsoleIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: ConsolePermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt ConsoleFunction.Arn
      PayloadFormatVersion: "2.0"

  ConsolePermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref ConsoleFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Route61154953:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /
      Target: !Sub integrations/${ConsoleIntegration}

  Route227ef5b9:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /console
      Target: !Sub integrations/${ConsoleIntegration}

  Route37f8839a:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /console/{rest+}
      Target: !Sub integrations/${ConsoleIntegration}

  Routeec7cfc84:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /onboarding
      Target: !Sub integrations/${ConsoleIntegration}

  EventsIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: EventsPermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt EventsFunction.Arn
      PayloadFormatVersion: "2.0"

  EventsPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref EventsFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Route7c648e68:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/events/stream
      Target: !Sub integrations/${EventsIntegration}

  Route5a88dd58:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/events/ticket
      Target: !Sub integrations/${EventsIntegration}

  InvitationsIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: InvitationsPermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt InvitationsFunction.Arn
      PayloadFormatVersion: "2.0"

  InvitationsPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref InvitationsFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Routea14228cf:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/invitations/accept
      Target: !Sub integrations/${InvitationsIntegration}

  Route71543330:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/invitations/me
      Target: !Sub integrations/${InvitationsIntegration}

  Routee9e397f7:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/invitations/organizations/{organization_id}
      Target: !Sub integrations/${InvitationsIntegration}

  Routedbd3659f:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/invitations/organizations/{organization_id}/bulk
      Target: !Sub integrations/${InvitationsIntegration}

  Route1742e408:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/invitations/organizations/{organization_id}/cleanup
      Target: !Sub integrations/${InvitationsIntegration}

  Routec1421551:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/invitations/organizations/{organization_id}/{invitation_id}
      Target: !Sub integrations/${InvitationsIntegration}

  Route83bf805f:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/invitations/organizations/{organization_id}/{invitation_id}/resend
      Target: !Sub integrations/${InvitationsIntegration}

  Route6fc6182b:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/invitations/validate
      Target: !Sub integrations/${InvitationsIntegration}

  Route7a90b642:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/invitations/{invitation_id}/accept
      Target: !Sub integrations/${InvitationsIntegration}

  Routebabf68e0:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/invitations/{invitation_id}/decline
      Target: !Sub integrations/${InvitationsIntegration}

  Route3482b9d8:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/members/invitations
      Target: !Sub integrations/${InvitationsIntegration}

  Route94df2404:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/members/invitations/{invitation_id}
      Target: !Sub integrations/${InvitationsIntegration}

  Routef6c8e2ab:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/members/invitations/{invitation_id}/resend
      Target: !Sub integrations/${InvitationsIntegration}

  Routeba831db9:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/members/invite
      Target: !Sub integrations/${InvitationsIntegration}

  Route6937bedc:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/members/invite/bulk
      Target: !Sub integrations/${InvitationsIntegration}

  Route81bd4cfd:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/invitations
      Target: !Sub integrations/${InvitationsIntegration}

  Route995679e4:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/invitations/bulk
      Target: !Sub integrations/${InvitationsIntegration}

  Routeceeb7ba4:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/invitations/{invitation_id}
      Target: !Sub integrations/${InvitationsIntegration}

  Route051ebf00:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/invitations/{invitation_id}/resend
      Target: !Sub integrations/${InvitationsIntegration}

  MembersIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: MembersPermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt MembersFunction.Arn
      PayloadFormatVersion: "2.0"

  MembersPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref MembersFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Route6880137b:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/me
      Target: !Sub integrations/${MembersIntegration}

  Route58b14832:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/members
      Target: !Sub integrations/${MembersIntegration}

  Routeb5f08ea6:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/members/{user_id}
      Target: !Sub integrations/${MembersIntegration}

  Route5b0f86c0:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/members/{user_id}/suspend
      Target: !Sub integrations/${MembersIntegration}

  Routeac10b9dc:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/leave
      Target: !Sub integrations/${MembersIntegration}

  Routeb0b3fb06:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/members
      Target: !Sub integrations/${MembersIntegration}

  Route83a58a98:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/members/{user_id}
      Target: !Sub integrations/${MembersIntegration}

  Route8ec8f30e:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/members/{user_id}/suspend
      Target: !Sub integrations/${MembersIntegration}

  Routee81c2aa6:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/members/{user_id}/workspaces
      Target: !Sub integrations/${MembersIntegration}

  Route073ea5c8:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/transfer-ownership
      Target: !Sub integrations/${MembersIntegration}

  Route5a16d9ed:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/leave
      Target: !Sub integrations/${MembersIntegration}

  Route410ba312:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/members
      Target: !Sub integrations/${MembersIntegration}

  Routef8988d26:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/members/{user_id}
      Target: !Sub integrations/${MembersIntegration}

  Routeca8ed402:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/members/{user_id}/suspend
      Target: !Sub integrations/${MembersIntegration}

  Routeec95d7a1:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/transfer-ownership
      Target: !Sub integrations/${MembersIntegration}

  Route03040ed5:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /v1/members
      Target: !Sub integrations/${MembersIntegration}

  Route9d60b8b9:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /v1/members/{user_id}
      Target: !Sub integrations/${MembersIntegration}

  OpenapiIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: OpenapiPermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt OpenapiFunction.Arn
      PayloadFormatVersion: "2.0"

  OpenapiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref OpenapiFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Routee31348b7:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /openapi.json
      Target: !Sub integrations/${OpenapiIntegration}

  Routec844bbc1:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: $default
      Target: !Sub integrations/${OpenapiIntegration}

  ScimIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: ScimPermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt ScimFunction.Arn
      PayloadFormatVersion: "2.0"

  ScimPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref ScimFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Route17ebb6bb:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /scim/v2/{rest+}
      Target: !Sub integrations/${ScimIntegration}

  SecurityIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: SecurityPermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt SecurityFunction.Arn
      PayloadFormatVersion: "2.0"

  SecurityPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref SecurityFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Route16257232:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/me/joinable-organizations
      Target: !Sub integrations/${SecurityIntegration}

  Route9583d956:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/domains
      Target: !Sub integrations/${SecurityIntegration}

  Routecab7d1bd:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/domains/{domain}
      Target: !Sub integrations/${SecurityIntegration}

  Route39cb1d0c:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/domains/{domain}/verify
      Target: !Sub integrations/${SecurityIntegration}

  Routec0fdc012:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/join
      Target: !Sub integrations/${SecurityIntegration}

  Route56782437:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/join-requests
      Target: !Sub integrations/${SecurityIntegration}

  Routef708eda1:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/join-requests/{user_id}
      Target: !Sub integrations/${SecurityIntegration}

  Routecf22fd8b:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/join-requests/{user_id}/approve
      Target: !Sub integrations/${SecurityIntegration}

  Route8b5d5af9:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/security
      Target: !Sub integrations/${SecurityIntegration}

  SpacesIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: SpacesPermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt SpacesFunction.Arn
      PayloadFormatVersion: "2.0"

  SpacesPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref SpacesFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Route2a28b913:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/operator/tenants/{tenant_id}
      Target: !Sub integrations/${SpacesIntegration}

  Route6c9e7651:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations
      Target: !Sub integrations/${SpacesIntegration}

  Route2415c227:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}
      Target: !Sub integrations/${SpacesIntegration}

  Route9acd8344:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/settings
      Target: !Sub integrations/${SpacesIntegration}

  Route0d814273:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/workspaces
      Target: !Sub integrations/${SpacesIntegration}

  Routee9f63230:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces
      Target: !Sub integrations/${SpacesIntegration}

  Route3316ba75:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}
      Target: !Sub integrations/${SpacesIntegration}

  Route29112040:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/settings
      Target: !Sub integrations/${SpacesIntegration}

  WebhooksIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: WebhooksPermission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt WebhooksFunction.Arn
      PayloadFormatVersion: "2.0"

  WebhooksPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref WebhooksFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*

  Route6c90e549:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/operator/webhooks
      Target: !Sub integrations/${WebhooksIntegration}

  Route8356f5c7:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/operator/webhooks/{webhook_id}
      Target: !Sub integrations/${WebhooksIntegration}

  Route63d5e0ad:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/operator/webhooks/{webhook_id}/deliveries
      Target: !Sub integrations/${WebhooksIntegration}

  Routefde7bb99:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/operator/webhooks/{webhook_id}/deliveries/{delivery_id}/replay
      Target: !Sub integrations/${WebhooksIntegration}

  Routea8d93333:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/operator/webhooks/{webhook_id}/rotate-secret
      Target: !Sub integrations/${WebhooksIntegration}

  Routef46520d7:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/webhooks
      Target: !Sub integrations/${WebhooksIntegration}

  Route28cb53b0:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/webhooks/{webhook_id}
      Target: !Sub integrations/${WebhooksIntegration}

  Route3cdbcc4b:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/webhooks/{webhook_id}/deliveries
      Target: !Sub integrations/${WebhooksIntegration}

  Route96841599:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/webhooks/{webhook_id}/deliveries/{delivery_id}/replay
      Target: !Sub integrations/${WebhooksIntegration}

  Routef678682b:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/organizations/{organization_id}/webhooks/{webhook_id}/rotate-secret
      Target: !Sub integrations/${WebhooksIntegration}

  Routeb243e488:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/webhooks
      Target: !Sub integrations/${WebhooksIntegration}

  Route75ba6d08:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/webhooks/{webhook_id}
      Target: !Sub integrations/${WebhooksIntegration}

  Routea35db344:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/webhooks/{webhook_id}/deliveries
      Target: !Sub integrations/${WebhooksIntegration}

  Route12249277:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/webhooks/{webhook_id}/deliveries/{delivery_id}/replay
      Target: !Sub integrations/${WebhooksIntegration}

  Routec7a27c97:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: ANY /api/v1/workspaces/{workspace_id}/webhooks/{webhook_id}/rotate-secret
      Target: !Sub integrations/${WebhooksIntegration}
  # End of what is generated.

Outputs:
  Url:
    Description: The API. Its console is at /console, and its OpenAPI document at /openapi.json.
    Value: !If [HasDomain, !Sub "https://${DomainName}", !GetAtt Api.ApiEndpoint]
  ApiId:
    Value: !Ref Api
  DomainTarget:
    Condition: HasDomain
    Description: Point your domain's CNAME or alias record here.
    Value: !GetAtt Domain.RegionalDomainName
  TableName:
    Value: !Ref Table
  ChangeBusName:
    Description: The EventBridge bus that every change is published to.
    Value: !Ref ChangeBus
  WorkerName:
    Value: !Ref WorkerFunction
  FailedBatchesBucket:
    Description: >-
      Stream records that the worker gave up on. Invoke the worker with an object to replay it.
    Value: !Ref FailedBatches
  AlarmTopicArn:
    Value: !Ref Alarms
  FunctionLogGroup:
    Value: !Ref FunctionLogs
  UserPoolId:
    Condition: UsesCognito
    Value: !Ref UserPool
  UserPoolClientId:
    Condition: UsesCognito
    Value: !Ref UserPoolClient
