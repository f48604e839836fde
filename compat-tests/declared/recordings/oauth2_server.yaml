version: 1
scenarios:
  - name: oauth2_server
    origin: recorded
    inputs: [secret_1]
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
            client_id: app
            client_secret: '{{secret_1}}'
            grant_type: password
            password: '{{refused_password_2}}'
            username: '{{username}}'
        expect:
          status: 400
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error: invalid_grant
            error_description: 'Invalid grant: user credentials are invalid'
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: app
            client_secret: '{{secret_1}}'
            grant_type: password
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
          body:
            access_token: {$hex: 64, $save: access_token_1}
            expires_in: {$between: [3598, 3602]}
            refresh_token: {$hex: 64, $save: refresh_token_1}
            token_type: Bearer
      - request:
          method: GET
          path: /userinfo
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: {$is: string}
            preferred_username: '{{username}}'
            sub: {$is: digits}
      - request:
          method: GET
          path: /userinfo
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
            Www-Authenticate: Bearer realm="Service"
          body:
            error: unauthorized_request
            error_description: 'Unauthorized request: no authentication given'
      - request:
          method: POST
          path: /oauth/token
          headers:
            Accept: application/json
            Content-Type: application/x-www-form-urlencoded
          form:
            client_id: app
            client_secret: '{{secret_1}}'
            grant_type: refresh_token
            refresh_token: '{{refresh_token_1}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
          body:
            access_token: {$hex: 64, $save: access_token_2}
            expires_in: {$between: [3598, 3602]}
            refresh_token: {$hex: 64, $save: refresh_token_2}
            token_type: Bearer
      - request:
          method: GET
          path: /userinfo
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: {$is: string}
            preferred_username: '{{username}}'
            sub: {$is: digits}
