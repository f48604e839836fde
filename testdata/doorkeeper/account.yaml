version: 1
dialect: doorkeeper
scenarios:
  - name: doorkeeper_account
    origin: recorded
    destructive: true
    vars:
      client_id: any-client
      client_secret: unchecked-{{run}}
      new_name_2: u2.{{run}}@example.com
      new_name_4: u4.{{run}}@example.com
      new_password_3: Aa3!{{run}}
      new_password_6: Aa6!{{run}}
      refused_password_9: Qz7!QQQQQQQQQQQQQQQQQQQQQ
      refused_password_10: z7!zzzzzzzzzzzzzzzzzzzzzz
      refused_password_11: Zz11!{{run}}
      unknown_name_7: u7{{run}}
      unknown_name_8: u8.{{run}}@example.com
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
            access_token: {$is: string, $save: access_token_1} # seen: {"alphabet":"base64url","length":43}
            created_at: {$is: integer} # seen: {"in":0}
            expires_in: {$between: [7198, 7202]}
            refresh_token: {$is: string, $save: refresh_token_1} # seen: {"alphabet":"base64url","length":43}
            token_type: Bearer
      - request:
          method: POST
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_2}}'
              password: '{{new_password_3}}'
              password_confirmation: '{{new_password_3}}'
        expect:
          status: 201
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          cookies:
            _site_session:
              httponly: true
              path: /
              samesite: Lax
              value: {$is: string, $save: site_session_1} # seen: {"alphabet":"base64url","length":376,"is_session":true}
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            email: '{{new_name_2}}'
            id: {$is: integer}
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
      - request:
          method: POST
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_2}}'
              password: '{{new_password_3}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              email:
                - has already been taken
      - request:
          method: POST
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: ""
              password: ""
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              email:
                - can't be blank
              password:
                - can't be blank
      - request:
          method: POST
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{unknown_name_7}}'
              password: '{{new_password_3}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              email:
                - is invalid
      - request:
          method: POST
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{unknown_name_8}}'
              password: '{{new_password_3}}'
              password_confirmation: '{{refused_password_9}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              password_confirmation:
                - doesn't match Password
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
            password: '{{new_password_3}}'
            username: '{{new_name_2}}'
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
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              current_password: '{{new_password_3}}'
              email: '{{new_name_4}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: You need to sign in or sign up before continuing.
      - request:
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_4}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          cookies:
            _site_session:
              httponly: true
              path: /
              samesite: Lax
              value: {$is: string, $save: site_session_2} # seen: {"alphabet":"base64url","length":270,"is_session":true}
          body:
            errors:
              current_password:
                - can't be blank
      - request:
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
            Content-Type: application/json
          json:
            user:
              current_password: '{{refused_password_10}}'
              email: '{{new_name_4}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          cookies:
            _site_session:
              httponly: true
              path: /
              samesite: Lax
              value: {$is: string, $save: site_session_3} # seen: {"alphabet":"base64url","length":258,"is_session":true}
          body:
            errors:
              current_password:
                - is invalid
      - request:
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
            Content-Type: application/json
          json:
            user:
              current_password: '{{new_password_3}}'
              email: '{{email}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          cookies:
            _site_session:
              httponly: true
              path: /
              samesite: Lax
              value: {$is: string, $save: site_session_4} # seen: {"alphabet":"base64url","length":262,"is_session":true}
          body:
            errors:
              email:
                - has already been taken
      - request:
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
            Content-Type: application/json
          json:
            user:
              current_password: '{{new_password_3}}'
              password: '{{new_password_6}}'
              password_confirmation: '{{refused_password_9}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          cookies:
            _site_session:
              httponly: true
              path: /
              samesite: Lax
              value: {$is: string, $save: site_session_5} # seen: {"alphabet":"base64url","length":260,"is_session":true}
          body:
            errors:
              password_confirmation:
                - doesn't match Password
      - request:
          method: PATCH
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
            Content-Type: application/json
          json:
            user:
              current_password: '{{new_password_3}}'
              email: '{{new_name_4}}'
              password: ""
              password_confirmation: ""
        expect:
          status: 204
          headers:
            Cache-Control: no-cache
            Location: /
          cookies:
            _site_session:
              httponly: true
              path: /
              samesite: Lax
              value: {$is: string, $save: site_session_6} # seen: {"alphabet":"base64url","length":404,"is_session":true}
          text: ""
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
            email: '{{new_name_4}}'
            id: {$is: integer}
      - request:
          method: PUT
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
            Content-Type: application/json
          json:
            user:
              current_password: '{{new_password_3}}'
              password: '{{new_password_6}}'
              password_confirmation: '{{new_password_6}}'
        expect:
          status: 204
          headers:
            Cache-Control: no-cache
            Location: /
          cookies:
            _site_session:
              httponly: true
              path: /
              samesite: Lax
              value: {$is: string, $save: site_session_7} # seen: {"alphabet":"base64url","length":382,"is_session":true}
          text: ""
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_2}}
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
            email: '{{new_name_4}}'
            id: {$is: integer}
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
            password: '{{new_password_3}}'
            username: '{{new_name_4}}'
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
          form:
            client_id: '{{client_id}}'
            client_secret: '{{client_secret}}'
            grant_type: password
            password: '{{new_password_6}}'
            username: '{{new_name_4}}'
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
            refresh_token: {$is: string, $save: refresh_token_3} # seen: {"alphabet":"alphanumeric","length":43}
            token_type: Bearer
      - request:
          method: POST
          path: /users/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: ""
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              email:
                - can't be blank
      - request:
          method: POST
          path: /users/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              email: '{{new_name_4}}'
        expect:
          status: 201
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body: {}
      - request:
          method: PUT
          path: /users/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              password: '{{new_password_3}}'
              password_confirmation: '{{new_password_3}}'
              reset_password_token: '{{refused_password_11}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              reset_password_token:
                - is invalid
      - request:
          method: PUT
          path: /users/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            user:
              password: '{{new_password_3}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              reset_password_token:
                - can't be blank
      - request:
          method: DELETE
          path: /users
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
          body:
            error: You need to sign in or sign up before continuing.
      - request:
          method: DELETE
          path: /users
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_3}}
        expect:
          status: 204
          headers:
            Cache-Control: no-cache
          cookies:
            _site_session:
              httponly: true
              path: /
              samesite: Lax
              value: {$is: string, $save: site_session_8} # seen: {"alphabet":"base64url","length":262,"is_session":true}
          text: ""
      - request:
          method: GET
          path: /oauth/token/info
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_3}}
        expect:
          status: 401
          headers:
            Cache-Control: no-store
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
            Www-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token is invalid"
          body:
            error: invalid_token
            error_description: The access token is invalid
            state: unauthorized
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
            password: '{{new_password_6}}'
            username: '{{new_name_4}}'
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
# seen: {"username_is_address":true,"person":"b5"}
