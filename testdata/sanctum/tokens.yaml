version: 1
dialect: sanctum
scenarios:
  - name: tokens
    origin: recorded
    vars:
      outside_token_1: unknown-{{run}}
      refused_password_1: Zz1!{{run}}
      unknown_name_2: u2.{{run}}@example.com
    steps:
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
            email: '{{email}}'
            password: '{{refused_password_1}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - The provided credentials are incorrect.
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
            email: '{{unknown_name_2}}'
            password: '{{refused_password_1}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - The provided credentials are incorrect.
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - The email field is required.
              password:
                - The password field is required.
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
            email: '{{email}}'
            password: ""
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              password:
                - The password field is required.
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            token: {$is: string, $regex: '\d+\|(?P<token_secret_1>[\w-]{40})', $save: token_1} # seen: {"alphabet":"alphanumeric","length":40,"numbered":true}
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            token: {$is: string, $regex: '\d+\|(?P<token_secret_2>[\w-]{40})', $save: token_2} # seen: {"alphabet":"alphanumeric","length":40,"numbered":true}
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
            Authorization: Bearer {{token_1}}
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":6,"past":true}
            email: '{{email}}'
            email_verified_at: null
            id: {$is: integer}
            name: {$is: string}
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":6,"past":true}
      - request:
          method: GET
          path: /api/user/
          headers:
            Accept: application/json
            Authorization: Bearer {{token_1}}
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":6,"past":true}
            email: '{{email}}'
            email_verified_at: null
            id: {$is: integer}
            name: {$is: string}
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":6,"past":true}
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            message: Unauthenticated.
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
            Authorization: Bearer {{outside_token_1}}
        expect:
          status: 401
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            message: Unauthenticated.
      - request:
          method: POST
          path: /api/logout
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            message: Unauthenticated.
      - request:
          method: POST
          path: /api/logout
          headers:
            Accept: application/json
            Authorization: Bearer {{token_1}}
        expect:
          status: 204
          headers:
            Cache-Control: no-cache, private
          text: ""
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
            Authorization: Bearer {{token_1}}
        expect:
          status: 401
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            message: Unauthenticated.
      - request:
          method: POST
          path: /api/logout
          headers:
            Accept: application/json
            Authorization: Bearer {{token_1}}
        expect:
          status: 401
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            message: Unauthenticated.
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":6,"past":true}
            email: '{{email}}'
            email_verified_at: null
            id: {$is: integer}
            name: {$is: string}
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"decimals":6,"past":true}
      - request:
          method: POST
          path: /api/logout
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
        expect:
          status: 204
          headers:
            Cache-Control: no-cache, private
          text: ""
# seen: {"person":"b5"}
