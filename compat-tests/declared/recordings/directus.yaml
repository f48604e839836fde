version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /auth/login
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            email: '{{email}}'
            password: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              - extensions:
                  code: INVALID_CREDENTIALS
                message: Invalid user credentials.
      - request:
          method: POST
          path: /auth/login
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Origin, Cache-Control
          body:
            data:
              access_token:
                $jwt:
                  alg: HS256
                  claims:
                    admin_access: false
                    app_access: true
                    exp: {$is: integer} # seen: {"in":900}
                    iat: {$is: integer} # seen: {"in":0}
                    id: {$is: uuid}
                    iss: directus
                    role: {$is: uuid, $save: role_1}
                  lifetime: 15m0s
                  verify: false
                $save: access_token_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
              expires: 900000
              refresh_token: {$is: string, $save: refresh_token_1} # seen: {"alphabet":"base64url","length":64}
      - request:
          method: GET
          path: /users/me
          headers:
            Accept: application/json
            Authorization: Bearer {{access_token_1}}
        expect:
          status: 200
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Origin, Cache-Control
          body:
            data:
              appearance: null
              avatar: null
              description: Runs the payroll
              email: '{{email}}'
              first_name: {$is: string}
              id: {$is: uuid, $save: id_1} # seen: {"alphabet":"base64url","length":36,"is_user_id":true}
              language: null
              last_name: {$is: string}
              last_page: null
              location: Aarhus
              password: {$is: string, $save: password_1} # seen: {"alphabet":"base64url","length":10}
              role: {$is: uuid, $save: role_2} # seen: {"alphabet":"base64url","length":36,"again":"role_1"}
              status: active
              tags:
                - horse
              tfa_secret: null
              theme_dark: null
              theme_light: null
              title: null
      - request:
          method: GET
          path: /users/me
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            errors:
              - extensions:
                  code: INVALID_CREDENTIALS
                message: Invalid user credentials.
      - request:
          method: POST
          path: /auth/refresh
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            mode: json
            refresh_token: '{{refresh_token_1}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Origin, Cache-Control
          body:
            data:
              access_token:
                $jwt:
                  alg: HS256
                  claims:
                    admin_access: false
                    app_access: true
                    exp: {$is: integer} # seen: {"in":900}
                    iat: {$is: integer} # seen: {"in":0}
                    id: {$is: uuid, $save: id_2} # seen: {"alphabet":"base64url","length":36,"again":"id_1","is_user_id":true}
                    iss: directus
                    role: {$is: uuid, $save: role_3} # seen: {"alphabet":"base64url","length":36,"again":"role_2"}
                  lifetime: 15m0s
                  verify: false
                $save: access_token_2 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
              expires: 900000
              refresh_token: {$is: string, $save: refresh_token_2} # seen: {"alphabet":"base64url","length":64}
      - request:
          method: POST
          path: /auth/logout
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            refresh_token: '{{refresh_token_2}}'
        expect:
          status: 204
          headers:
            Cache-Control: no-cache
            Vary: Origin, Cache-Control
          text: ""
