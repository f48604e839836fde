version: 1
dialect: doorkeeper
scenarios:
  - name: doorkeeper_clients
    origin: recorded
    inputs: [client_id, client_secret, other_client_id, other_client_secret]
    requires: [doorkeeper.clients=two]
    vars:
      refused_password_2: Zz2!{{run}}
    steps:
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{client_id}}'
            client_secret: '{{client_secret}}'
            grant_type: password
            password: '{{password}}'
            username: '{{email}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_1} # seen: {"alphabet":"alphanumeric","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_1} # seen: {"alphabet":"base64url","length":43}
            token_type: Bearer
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{client_id}}'
            client_secret: '{{refused_password_2}}'
            grant_type: password
            password: '{{password}}'
            username: '{{email}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_client", error_description="Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method."
          body:
            error: invalid_client
            error_description: Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: unknown-app
            client_secret: '{{client_secret}}'
            grant_type: password
            password: '{{password}}'
            username: '{{email}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_client", error_description="Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method."
          body:
            error: invalid_client
            error_description: Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            grant_type: password
            password: '{{password}}'
            username: '{{email}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_client", error_description="Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method."
          body:
            error: invalid_client
            error_description: Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{client_id}}'
            client_secret: '{{refused_password_2}}'
            grant_type: refresh_token
            refresh_token: '{{refresh_token_1}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_client", error_description="Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method."
          body:
            error: invalid_client
            error_description: Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method.
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{other_client_id}}'
            client_secret: '{{other_client_secret}}'
            grant_type: refresh_token
            refresh_token: '{{refresh_token_1}}'
        expect:
          status: 400
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_grant", error_description="The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client."
          body:
            error: invalid_grant
            error_description: The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client.
      - request:
          method: POST
          path: /oauth/revoke
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{other_client_id}}'
            client_secret: '{{other_client_secret}}'
            token: '{{refresh_token_1}}'
        expect:
          status: 403
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            error: unauthorized_client
            error_description: You are not authorized to revoke this token
      - request:
          method: POST
          path: /oauth/revoke
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: '{{client_id}}'
            client_secret: '{{refused_password_2}}'
            token: '{{refresh_token_1}}'
        expect:
          status: 403
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            error: unauthorized_client
            error_description: You are not authorized to revoke this token
      - request:
          method: GET
          path: /oauth/token/info
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_1}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            application:
              uid: {$is: string, $save: application_id_1}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$is: integer}
            resource_owner_id: {$is: integer}
            scope: []
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Authorization: Basic {{base64:{{client_id}}:{{client_secret}}}}
            Content-Type: application/x-www-form-urlencoded
          form:
            grant_type: password
            password: '{{password}}'
            username: '{{email}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_2} # seen: {"alphabet":"alphanumeric","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_2} # seen: {"alphabet":"base64url","length":43}
            token_type: Bearer
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Authorization: Basic {{base64:{{client_id}}:{{client_secret}}}}
            Content-Type: application/x-www-form-urlencoded
          form:
            grant_type: refresh_token
            refresh_token: '{{refresh_token_2}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_3} # seen: {"alphabet":"base64url","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_3} # seen: {"alphabet":"base64url","length":43}
            token_type: Bearer
      - request:
          method: GET
          path: /oauth/token/info
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_3}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            application:
              uid: {$is: string}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$is: integer}
            resource_owner_id: {$is: integer}
            scope: []
      - request:
          method: POST
          path: /oauth/revoke
          headers:
            Accept: application/json
            Authorization: Basic {{base64:{{client_id}}:{{client_secret}}}}
            Content-Type: application/x-www-form-urlencoded
          form:
            token: '{{access_token_3}}'
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body: {}
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_3}}
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: text/html
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token was revoked"
          text: ""
# seen: {"username_is_address":true,"person":"b5"}
