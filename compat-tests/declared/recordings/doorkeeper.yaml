version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
            Origin: '{{origin}}'
          form:
            grant_type: password
            password: '{{refused_password_1}}'
            username: '{{username}}'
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
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
            Origin: '{{origin}}'
          form:
            grant_type: password
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_1} # seen: {"alphabet":"base64url","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_1} # seen: {"alphabet":"base64url","length":43}
            token_type: Bearer
      - request:
          method: GET
          path: /me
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
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
            email: '{{username}}'
            id: {$is: integer}
            name: {$is: string}
            phone: {$is: string}
            role: admin
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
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
              uid: null
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$is: integer}
            resource_owner_id: {$is: integer}
            scope: []
      - request:
          method: GET
          path: /me
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: text/html
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token is invalid"
          text: ""
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
            Origin: '{{origin}}'
          form:
            grant_type: refresh_token
            refresh_token: '{{refresh_token_1}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            access_token: {$is: string, $save: access_token_2} # seen: {"alphabet":"base64url","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_2} # seen: {"alphabet":"base64url","length":43}
            token_type: Bearer
      - request:
          method: POST
          path: /oauth/revoke
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
            Origin: '{{origin}}'
          form:
            token: '{{access_token_2}}'
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body: {}
# seen: {"username_is_address":true}
