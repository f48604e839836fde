version: 1
dialect: loopback3
scenarios:
  - name: loopback3_profile
    origin: recorded
    destructive: true
    vars:
      new_name_1: u1.{{run}}@example.com
      new_name_2: u2{{run}}
      new_name_4: u4{{run}}
      new_name_5: u5.{{run}}@example.com
      new_name_8: u8.{{run}}@example.com
      new_password_3: Aa3!{{run}}
      new_password_6: Aa6!{{run}}
      new_password_7: Aa7!{{run}}
      new_password_9: Aa9!{{run}}
    steps:
      - request:
          method: POST
          path: /api/Users
          headers:
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            password: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_1}}'
            id: {$is: integer, $save: user_id_1}
            username: '{{new_name_2}}'
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_1} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
      - request:
          method: PATCH
          path: /api/Users/{{user_id_1}}
          headers:
            Content-Type: application/json
          json:
            username: stranger
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: PATCH
          path: /api/Users/999999
          headers:
            Authorization: '{{id_1}}'
            Content-Type: application/json
          json:
            username: stranger
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_2} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
      - request:
          method: PATCH
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_1}}'
            Content-Type: application/json
          json:
            username: '{{new_name_4}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_1}}'
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_2}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_1}}'
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_1}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_1}}'
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_3}}'
            username: '{{new_name_4}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_3} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
      - request:
          method: PATCH
          path: /api/Users/me
          headers:
            Authorization: '{{id_1}}'
            Content-Type: application/json
          json:
            email: '{{new_name_5}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_5}}'
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_3}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_1}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_5}}'
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_3}}'
            username: '{{new_name_4}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_4} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
      - request:
          method: PATCH
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_1}}'
            Content-Type: application/json
          json:
            password: '{{new_password_6}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_5}}'
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_4}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_1}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_5}}'
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_6}}'
            username: '{{new_name_4}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_5} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
      - request:
          method: POST
          path: /api/Users/change-password
          headers:
            Authorization: '{{id_1}}'
            Content-Type: application/json
          json:
            newPassword: '{{new_password_7}}'
            oldPassword: '{{new_password_6}}'
        expect:
          status: 204
          headers:
            Content-Type: application/json; charset=utf-8
          text: ""
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_5}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_1}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_5}}'
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_7}}'
            username: '{{new_name_4}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_6} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
      - request:
          method: PUT
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_1}}'
            Content-Type: application/json
          json:
            email: '{{new_name_8}}'
            password: '{{new_password_9}}'
            username: '{{new_name_4}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_8}}'
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_6}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_1}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            email: '{{new_name_8}}'
            id: {$is: integer}
            username: '{{new_name_4}}'
      - request:
          method: DELETE
          path: /api/Users/{{user_id_1}}
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: DELETE
          path: /api/Users/999999
          headers:
            Authorization: '{{id_1}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: DELETE
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_1}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            count: 1
      - request:
          method: GET
          path: /api/Users/{{user_id_1}}
          headers:
            Authorization: '{{id_1}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_9}}'
            username: '{{new_name_4}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: LOGIN_FAILED
              message: login failed
              name: Error
              statusCode: 401
